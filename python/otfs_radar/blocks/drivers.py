"""One direction of a radio, through gr-uhd or gr-soapy."""

import functools
import re
from typing import Any

import pmt
from gnuradio import gr

from .. import checks
from ..checks import InputError
from ..radio.device_settings import START_S, DeviceSettings

# SoapySDR's modules whose readStream never returns an overflow, by the name in an address.
_QUIET_MODULES = {"lime": "SoapyLMS7", "plutosdr": "SoapyPlutoSDR"}
_FIRST_SOAPY_TAGS = (3, 10, 5)
_SAME_HZ = 0.01


class End:
    """Opens and sets up `block`, the driver's own source ("rx") or sink ("tx").

    A passive radar's two channels are one stream of one block. Both drivers then deliver equally
    many samples on each output, and put the same tags on both.
    """

    def __init__(self, settings: DeviceSettings, end: str) -> None:
        self._settings, self._end = settings, end
        self._channels = (end, "reference") if settings.mode == "passive" else (end,)
        self.block = self._open()
        if settings.clock_source:
            self.block.set_clock_source(settings.clock_source)
        for channel, role in enumerate(self._channels):
            self._set_up(channel, role)

    def _set_up(self, channel: int, role: str) -> None:
        settings, call = self._settings, functools.partial(self._call, channel)
        call("set_sample_rate", settings.sample_rate_hz)
        call("set_frequency", settings.frequency_hz)
        if settings.bandwidth_hz:
            call("set_bandwidth", settings.bandwidth_hz)
        if antenna := getattr(settings, f"{role}_antenna"):
            checks.choice(f"device.{role}_antenna", antenna, call("list_antennas"))
            call("set_antenna", antenna)
        if (gain_db := getattr(settings, f"{role}_gain_db")) is not None:
            # gr-uhd would take the nearest gain, and gr-soapy would keep the last one.
            checks.number(f"device.{role}_gain_db", gain_db, *self._gain_range(channel))
            call("set_gain", gain_db)

    def actual(self) -> dict[str, float]:
        """The rate and the tuning that the radio has chosen, which its channels must share."""
        chosen = {}
        for key in "sample_rate", "frequency":
            values = [self._call(channel, f"get_{key}") for channel in range(len(self._channels))]
            if max(values) - min(values) > _SAME_HZ:
                raise InputError(
                    f"device.{key}_hz: the two channels of {self.name()} took {values[0]:.13g} "
                    f"and {values[1]:.13g}; give a value that both can take"
                )
            chosen[f"{key}_hz"] = values[0]
        return chosen

    def name(self) -> str:
        """Under which its calibration is stored: the address, in a fixed order."""
        given = self._settings.keywords
        keys = ("driver", "serial") if {"driver", "serial"} <= set(given) else sorted(given)
        return f"{self._settings.driver}:" + ",".join(f"{key}={given[key]}" for key in keys)

    def samples(self) -> int:
        """How many the block has received or transmitted in this run."""
        return self.block.nitems_written(0) if self._end == "rx" else self.block.nitems_read(0)

    def hides_losses(self) -> str | None:
        """Why lost samples may leave no tag in the received stream, if that is so."""
        given = self._settings.keywords
        module = _QUIET_MODULES.get(given.get("remote:driver", given.get("driver", "")))
        return module and f"{module} reports no overflow"

    def take_mishaps(self) -> list[str]:
        """What the driver has said to have gone wrong in transmitting since the last call."""
        return []

    def close(self) -> None:
        """Stop collecting mishaps."""

    def arm(self) -> None:
        """Prepare a timed start, if the driver has one."""

    def _open(self) -> Any:
        raise NotImplementedError

    def _one_channel(self) -> InputError:
        return InputError(
            f"{self._settings.address}: has no second receive channel for the reference antenna; "
            "a passive radar needs a radio with two that share one clock"
        )

    def _call(self, channel: int, method: str, *values: object) -> Any:
        """A method of a channel, by gr-soapy's name for it."""
        raise NotImplementedError

    def _gain_range(self, channel: int) -> tuple[float, float]:
        raise NotImplementedError


class SoapyEnd(End):
    """gr-soapy tells Python neither the module nor the serial number, so the address must."""

    def hides_losses(self) -> str | None:
        if tuple(map(int, re.findall(r"\d+", gr.version())[:3])) < _FIRST_SOAPY_TAGS:
            return "gr-soapy marks no overflow before GNU Radio 3.10.5"
        if "driver" not in self._settings.keywords:
            return "the address names no driver, and some report no overflow"
        return super().hides_losses()

    def _open(self) -> Any:
        from gnuradio import soapy

        make = soapy.source if self._end == "rx" else soapy.sink
        count = len(self._channels)
        try:
            block = make(
                self._settings.arguments, "fc32", count, "", "", [""] * count, [""] * count
            )
        except ValueError as error:
            if count > 1 and "number of channels" in str(error):
                raise self._one_channel() from None
            raise
        for channel in range(count):
            if self._end == "rx" and block.has_gain_mode(channel):
                block.set_gain_mode(channel, False)  # A moving gain would spoil the cancellation.
        return block

    def _call(self, channel: int, method: str, *values: object) -> Any:
        return getattr(self.block, method)(channel, *values)

    def _gain_range(self, channel: int) -> tuple[float, float]:
        span = self._call(channel, "get_gain_range")
        return span.minimum(), span.maximum()


_UHD_NAMES = {
    "set_frequency": "set_center_freq",
    "get_frequency": "get_center_freq",
    "list_antennas": "get_antennas",
    "set_sample_rate": "set_samp_rate",
    "get_sample_rate": "get_samp_rate",
}
_UHD_MISHAPS = {
    "time_error": "the transmission came too late for its timed start",
    "underflow": "the transmitter ran out of samples",
    "underflow_in_packet": "the transmitter ran out of samples",
    "seq_error": "samples were lost on their way to the transmitter",
    "seq_error_in_burst": "samples were lost on their way to the transmitter",
}
_UHD_PORT = pmt.intern("async_msgs")
_mailboxes: list[Any] = []  # Kept for good: gr-uhd's own thread aborts if it posts to a dead one.


class UhdEnd(End):
    def __init__(self, settings: DeviceSettings, end: str) -> None:
        super().__init__(settings, end)
        # The mailbox is in no flowgraph, so messages wait in its queue until they are taken.
        self._mailbox = gr.basic_block("otfs_mailbox", [], [])
        self._mailbox.message_port_register_in(_UHD_PORT)
        self._address = pmt.cons(self._mailbox.alias_pmt(), _UHD_PORT)
        self._subscribed = end == "tx" and self.block.has_msg_port(_UHD_PORT)
        if self._subscribed:
            _mailboxes.append(self._mailbox)
            self.block.message_port_sub(_UHD_PORT, self._address)

    def name(self) -> str:
        """By the serial number, or by the address for a device that has none."""
        try:
            serial = self.block.get_usrp_info().get("mboard_serial", "").strip()
        except (LookupError, RuntimeError):  # UHD needs several entries of the EEPROM to answer.
            serial = ""
        return super().name() if serial in ("", "n/a") else f"uhd:serial={serial}"

    def take_mishaps(self) -> list[str]:
        """A message is a pair, whose second part is a dictionary with a list of events."""
        mishaps = []
        for _ in range(self._mailbox.nmsgs(_UHD_PORT)):
            fields = pmt.cdr(self._mailbox.delete_head_nowait(_UHD_PORT))
            events = pmt.dict_ref(fields, pmt.intern("event_code"), pmt.PMT_NIL)
            mishaps += [
                text for key, text in _UHD_MISHAPS.items() if pmt.list_has(events, pmt.intern(key))
            ]
        return mishaps

    def close(self) -> None:
        if self._subscribed:
            self.block.message_port_unsub(_UHD_PORT, self._address)

    def arm(self) -> None:
        """The sink takes its time from the tag tx_time."""
        from gnuradio import uhd

        self.block.set_time_now(uhd.time_spec(0.0), uhd.ALL_MBOARDS)
        if self._end == "rx":
            self.block.set_start_time(uhd.time_spec(START_S))

    def _open(self) -> Any:
        from gnuradio import uhd

        make = uhd.usrp_source if self._end == "rx" else uhd.usrp_sink
        channels = list(range(len(self._channels)))
        # For several channels gr-uhd itself times the start, 0.1 s ahead, which aligns them.
        try:
            block = make(
                self._settings.arguments, uhd.stream_args(cpu_format="fc32", channels=channels)
            )
        except (LookupError, RuntimeError) as error:
            if "channel 1 out of range" in str(error):
                raise self._one_channel() from None
            raise
        if channels[1:] and len(block.get_subdev_spec(0).split()) < len(channels):
            raise self._one_channel()
        return block

    def _call(self, channel: int, method: str, *values: object) -> Any:
        where = () if method.endswith("sample_rate") else (channel,)  # All channels have one rate.
        return getattr(self.block, _UHD_NAMES.get(method, method))(*values, *where)

    def _gain_range(self, channel: int) -> tuple[float, float]:
        span = self._call(channel, "get_gain_range")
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
