"""The tables [impairments], [[clutter]] and [[interferer]] of scenes and studies."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..channel.clip import Clip
from ..channel.impairments import Clutter, Impairments, Interferer
from ..checks import InputError
from ..receiver.settings import DirectPath, RadioSettings
from ..waveform.grid import Waveform
from .tables import Table, build, check_table, keys_of, table_list

TABLES = ("impairments", "clutter", "interferer")
KEYS = [key for key in keys_of(Impairments) if key not in ("direct_path", "clutter", "interferers")]

Item = TypeVar("Item")


class ImpairmentReader:
    """Builds `Impairments` from parsed TOML. Names of recordings are relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._clips = folder, dict[str, Clip]()

    def read(
        self, document: Table, waveform: Waveform, radio: RadioSettings, direct: DirectPath
    ) -> Impairments:
        """The simulated radio and direct path are those that the receiver is told of."""
        values = check_table("impairments", document.get("impairments", {}), KEYS)
        told: Table = {"sample_rate_hz": radio.sample_rate_hz, "delay_s": radio.delay_s}
        if radio.frequency_hz:
            told["offset_hz"] = radio.frequency_hz + radio.converter_hz - waveform.carrier_hz
        return Impairments(
            direct_path=direct,
            clutter=_each("clutter", document, lambda table: build(Clutter, "clutter", table)),
            interferers=_each("interferer", document, self._interferer),
            **told | values,
        )

    def _interferer(self, table: object) -> Interferer:
        values = dict(check_table("interferer", table, keys_of(Interferer)))
        if "recording" in values:
            values["recording"] = self._clip(values["recording"])
        return build(Interferer, "interferer", values)

    def _clip(self, given: object) -> Clip:
        from ..recordings.options import FLAGS
        from ..recordings.recording import open_recording

        table = given if isinstance(given, dict) else {"path": given}
        options = dict(check_table("interferer.recording", table, ["path", *FLAGS]))
        if not isinstance(path := options.pop("path", None), str):
            raise InputError(
                f'interferer.recording: {given!r} names no file; give "NAME" or {{path = "NAME"}}'
            )
        if repr(table) not in self._clips:
            try:
                recording = open_recording(self._folder.absolute() / path, **options)
            except InputError as error:
                raise InputError(f"interferer.recording: {error}") from None
            self._clips[repr(table)] = Clip(recording)
        return self._clips[repr(table)]


def _each(name: str, document: Table, make: Callable[[object], Item]) -> list[Item]:
    items = []
    for number, table in enumerate(table_list(name, document.get(name, [])), 1):
        try:
            items.append(make(table))
        except InputError as error:
            raise InputError(f"{error} ({name} {number})") from None
    return items
