"""One direction of a radio, through gr-uhd or gr-soapy."""

from typing import Any

from .. import checks
from ..checks import InputError
from ..radio.device_settings import START_S, DeviceSettings


class End:
    """Opens and sets up `block`, the driver's own source ("rx") or sink ("tx")."""

    def __init__(self, settings: DeviceSettings, end: str) -> None:
        self._settings, self._end = settings, end
        self.block = self._open()
        if settings.clock_source:
            self.block.set_clock_source(settings.clock_source)
        self._call("set_sample_rate", settings.sample_rate_hz)
        self._call("set_frequency", settings.frequency_hz)
        if settings.bandwidth_hz:
            self._call("set_bandwidth", settings.bandwidth_hz)
        if antenna := getattr(settings, f"{end}_antenna"):
            checks.choice(f"device.{end}_antenna", antenna, self._call("list_antennas"))
            self._call("set_antenna", antenna)
        if (gain_db := getattr(settings, f"{end}_gain_db")) is not None:
            # gr-uhd would take the nearest gain, and gr-soapy would keep the last one.
            checks.number(f"device.{end}_gain_db", gain_db, *self._gain_range())
            self._call("set_gain", gain_db)

    def actual(self) -> dict[str, float]:
        """The rate and the tuning that the radio has chosen."""
        return {key + "_hz": self._call(f"get_{key}") for key in ("sample_rate", "frequency")}

    def name(self) -> str:
        """Under which its calibration is stored."""
        raise NotImplementedError

    def arm(self) -> None:
        """Prepare a timed start, if the driver has one."""

    def _open(self) -> Any:
        raise NotImplementedError

    def _call(self, method: str, *values: object) -> Any:
        """A method of the first channel, by gr-soapy's name for it."""
        raise NotImplementedError

    def _gain_range(self) -> tuple[float, float]:
        raise NotImplementedError


class SoapyEnd(End):
    def name(self) -> str:
        """gr-soapy does not tell Python the serial number, so the address must."""
        pairs = (part.partition("=") for part in self._settings.arguments.split(","))
        given = {key.strip(): value.strip() for key, _, value in pairs if key.strip()}
        keys = ("driver", "serial") if {"driver", "serial"} <= set(given) else sorted(given)
        return "soapy:" + ",".join(f"{key}={given[key]}" for key in keys)

    def _open(self) -> Any:
        from gnuradio import soapy

        make = soapy.source if self._end == "rx" else soapy.sink
        block = make(self._settings.arguments, "fc32", 1, "", "", [""], [""])
        if self._end == "rx" and block.has_gain_mode(0):
            block.set_gain_mode(0, False)  # A gain that moves would spoil the cancellation.
        return block

    def _call(self, method: str, *values: object) -> Any:
        return getattr(self.block, method)(0, *values)

    def _gain_range(self) -> tuple[float, float]:
        span = self._call("get_gain_range")
        return span.minimum(), span.maximum()


_UHD_NAMES = {
    "set_frequency": "set_center_freq",
    "get_frequency": "get_center_freq",
    "list_antennas": "get_antennas",
    "set_sample_rate": "set_samp_rate",
    "get_sample_rate": "get_samp_rate",
}


class UhdEnd(End):
    def name(self) -> str:
        return f"uhd:serial={self.block.get_usrp_info()['mboard_serial']}"

    def arm(self) -> None:
        """The sink takes its time from the tag tx_time."""
        from gnuradio import uhd

        self.block.set_time_now(uhd.time_spec(0.0), uhd.ALL_MBOARDS)
        if self._end == "rx":
            self.block.set_start_time(uhd.time_spec(START_S))

    def _open(self) -> Any:
        from gnuradio import uhd

        make = uhd.usrp_source if self._end == "rx" else uhd.usrp_sink
        return make(self._settings.arguments, uhd.stream_args(cpu_format="fc32", channels=[0]))

    def _call(self, method: str, *values: object) -> Any:
        return getattr(self.block, _UHD_NAMES.get(method, method))(*values)

    def _gain_range(self) -> tuple[float, float]:
        span = self._call("get_gain_range")
        return span.start(), span.stop()


def open_end(settings: DeviceSettings, end: str) -> End:
    try:
        return {"uhd": UhdEnd, "soapy": SoapyEnd}[settings.driver](settings, end)
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"this GNU Radio has no gr-{settings.driver} ({error})") from None
    except (RuntimeError, ValueError) as error:
        job = "receive" if end == "rx" else "transmit"
        raise InputError(f"{settings.address}: cannot {job}: {str(error).strip()}") from None
