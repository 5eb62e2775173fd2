"""What a user may say about a recording, in place of what its file says."""

from dataclasses import dataclass, field

from .. import checks
from .datatypes import sigmf_type

MAX_CHANNELS = 2**16
MAX_RATE_HZ = 1e12  # SigMF's limit, on frequencies too.

# How each option ends on the command line, as in --rx-type.
FLAGS = {
    "channel": "channel",
    "datatype": "type",
    "sample_rate_hz": "rate",
    "frequency_hz": "frequency",
    "channels": "channels",
    "swap_iq": "swap-iq",
    "header_bytes": "header-bytes",
}


@dataclass(frozen=True)
class Options:
    """The keywords of `open_recording`; None leaves the matter to the file.

    `end` is "tx" or "rx" for options from the command line, so that messages can name the flag.
    """

    channel: int | None = None
    datatype: str | None = None
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    channels: int | None = None
    swap_iq: bool = False
    header_bytes: int | None = None
    end: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for check, key, *limits in (
            (checks.whole, "channel"),
            (sigmf_type, "datatype"),
            (checks.positive, "sample_rate_hz", MAX_RATE_HZ),
            (checks.number, "frequency_hz", -MAX_RATE_HZ, MAX_RATE_HZ),
            (checks.whole, "channels", 1, MAX_CHANNELS),
            (checks.flag, "swap_iq"),
            (checks.whole, "header_bytes"),
        ):
            if (value := getattr(self, key)) is not None:
                checks.settle(self, **{key: check(self.name(key), value, *limits)})  # type: ignore[operator]

    def name(self, key: str) -> str:
        """What the user calls an option: `--rx-type` on the command line, `datatype` in Python."""
        return f"--{self.end}-{FLAGS[key]}" if self.end else key

    def pick_channel(self, channels: int) -> int:
        """The channel to read, of a file that has `channels`."""
        channel = self.channel or 0
        if channel >= channels:
            hint = f"; if it interleaves several, give {self.name('channels')}" * (channels == 1)
            raise checks.InputError(
                f"{self.name('channel')}: {channel} does not exist; the file has {channels}, and "
                f"they count from 0{hint}"
            )
        return channel

    def refuse_layout(self, kind: str) -> None:
        """Refuse the options that reinterpret bytes, for a file that is not one row of them."""
        for key in ("datatype", "channels", "header_bytes"):
            if getattr(self, key) is not None:
                raise checks.InputError(f"{self.name(key)}: does not apply to {kind}")
