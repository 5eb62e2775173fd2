"""Which radio to open, and how to set it."""

import contextlib
from dataclasses import dataclass

from .. import checks
from ..checks import InputError
from ..receiver.settings import RadioSettings

DRIVERS = ("uhd", "soapy")
MODES = ("both", "receive", "transmit", "passive")
TIMINGS = ("auto", "start", "direct")
START_S = 1.0  # The device time at which a USRP starts; its clock is set to 0 just before.


@dataclass(frozen=True)
class DeviceSettings:
    """Which radio to open, and how to set it.

    `address` is "uhd", "uhd:ARGUMENTS" or "soapy:ARGUMENTS". `mode` is "both", "receive" or
    "transmit". The radio is tuned to `frequency_hz` and runs at `sample_rate_hz`. `rx_gain_db`,
    `tx_gain_db`, `rx_antenna`, `tx_antenna`, the analogue `bandwidth_hz` and `clock_source` go to
    the driver, which keeps its own where they are None, empty or 0. `timing` is "start" for two
    directions that start together, "direct" to take the time from the direct signal, or "auto".

    The mode "passive" receives on the radio's first two channels. The second is the reference
    antenna's, and has `reference_gain_db` and `reference_antenna`. The two are taken to start
    together, unless `timing` is "direct", which lines them up by the direct signal.

    The address, the frequency and the transmit gain have no default: `require` refuses to go on
    without them. A gain may be text from a command line, and is not set if that is empty.
    """

    address: str = ""
    mode: str = "both"
    frequency_hz: float = 0.0
    sample_rate_hz: float = 10e6
    rx_gain_db: float | str | None = None
    tx_gain_db: float | str | None = None
    rx_antenna: str = ""
    tx_antenna: str = ""
    bandwidth_hz: float = 0.0
    clock_source: str = ""
    timing: str = "auto"
    reference_gain_db: float | str | None = None
    reference_antenna: str = ""

    def __post_init__(self) -> None:
        for key in ("address", "rx_antenna", "tx_antenna", "reference_antenna", "clock_source"):
            if not isinstance(getattr(self, key), str):
                raise InputError(f"device.{key}: {getattr(self, key)!r} is not text")
        if self.address and self.driver not in DRIVERS:
            raise InputError(
                f"device.address: {self.address!r} names no driver; write uhd, uhd:ARGUMENTS or "
                "soapy:ARGUMENTS, such as soapy:driver=lime"
            )
        checks.choice("device.mode", self.mode, MODES)
        checks.choice("device.timing", self.timing, TIMINGS)
        if self.timing == "start" and self.mode not in ("both", "passive"):
            raise InputError('device.timing: "start" needs a device that transmits and receives')
        checks.settle(
            self,
            frequency_hz=checks.number("device.frequency_hz", self.frequency_hz, 0, 1e12),
            sample_rate_hz=checks.positive("device.sample_rate_hz", self.sample_rate_hz, 1e12),
            bandwidth_hz=checks.number("device.bandwidth_hz", self.bandwidth_hz, 0, 1e12),
            rx_gain_db=_gain("device.rx_gain_db", self.rx_gain_db),
            tx_gain_db=_gain("device.tx_gain_db", self.tx_gain_db),
            reference_gain_db=_gain("device.reference_gain_db", self.reference_gain_db),
        )

    @property
    def driver(self) -> str:
        """The address up to its colon: "uhd" or "soapy"."""
        return self.address.partition(":")[0].strip()

    @property
    def arguments(self) -> str:
        """The address after its colon, which goes to the driver."""
        return self.address.partition(":")[2].strip()

    @property
    def keywords(self) -> dict[str, str]:
        """The `arguments`, which are KEY=VALUE pairs between commas."""
        pairs = (part.partition("=") for part in self.arguments.split(","))
        return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}

    @property
    def transmits(self) -> bool:
        """Whether the mode is "both" or "transmit"."""
        return self.mode in ("both", "transmit")

    @property
    def sync(self) -> bool:
        """Whether the receiver must take its time from the direct signal."""
        if self.timing == "auto" and self.mode != "passive":
            return self.mode != "both" or self.driver != "uhd"
        return self.timing == "direct"

    @property
    def tx(self) -> RadioSettings:
        """How the transmitter would run if the radio took every setting exactly."""
        timed = self.driver == "uhd" and self.transmits
        start_s = START_S if timed else None
        return RadioSettings(self.sample_rate_hz, self.frequency_hz or None, start_s=start_s)

    @property
    def rx(self) -> RadioSettings:
        """How the receiver would run if the radio took every setting exactly."""
        tx = self.tx
        return RadioSettings(
            tx.sample_rate_hz, tx.frequency_hz, start_s=tx.start_s, full_scale=1.0, live=True
        )

    def require(self) -> None:
        """Refuse settings that leave it to chance which radio is opened, or what it sends."""
        given = {
            "the device (--device)": self.address,
            "the frequency (--frequency)": self.frequency_hz,
            "the transmit gain (--tx-gain)": not self.transmits or self.tx_gain_db is not None,
        }
        if missing := [name for name, value in given.items() if not value]:
            raise InputError(f"no radio was opened; first set {' and '.join(missing)}")


def _gain(name: str, value: float | str | None) -> float | None:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value) if value.strip() else None
    return None if value is None else checks.number(name, value, -200, 200)
