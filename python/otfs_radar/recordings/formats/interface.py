"""What every format is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from ...checks import InputError
from ..captures import Capture
from ..clocks import Clock
from ..dataset import Dataset
from ..datatypes import sigmf_type
from ..metadata import Metadata
from ..options import MAX_CHANNELS, Options
from ..pipe import Pipe
from ..source import Interleaved, Source

_HEAD_BYTES = 512


@dataclass
class Request:
    """A file to open, and the user's options. A format adds what it finds odd to `remarks`."""

    path: Path
    options: Options
    pipe: Pipe | None
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def dataset(self) -> Dataset | Pipe:
        """All the file's bytes."""
        return self.pipe or Dataset.whole(self.path)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, where a signature would be; none if the path is not a file."""
        return self.dataset.peek(0, _HEAD_BYTES) if self.pipe or self.path.is_file() else b""

    def seekable(self, kind: str) -> Dataset:
        """All the bytes, for a format that cannot be read from start to end."""
        if isinstance(self.dataset, Pipe):
            raise InputError(f"{kind} cannot be read from a pipe; give the file")
        return self.dataset

    def sample_type(self, name: str, stated: object) -> str:
        """The user's sample type, or else the one that the file's field `name` states."""
        return self.options.datatype or sigmf_type(name, stated, self.options.name("datatype"))

    def interleaved(
        self, dataset: Dataset | Pipe, datatype: str, channels: int = 1, **layout: Any
    ) -> Interleaved:
        """The user's channel among `dataset`'s bytes; `layout` is as for `Interleaved`."""
        channels = self.options.channels or channels
        if not 1 <= channels <= MAX_CHANNELS:
            raise InputError(f"damaged header; it claims {channels} channels")
        channel = self.options.pick_channel(channels)
        return Interleaved(dataset, datatype, channels, channel, **layout)


@dataclass(frozen=True)
class Contents:
    """What a file holds, before the user's rate and frequency are applied.

    `path` is the file to name in messages, and `part` tells apart the recordings within it.
    Only SigMF has `metadata`, which calls the first sample `base`. In a `timeless` file the times
    give the lengths of gaps, but not the time of day.
    """

    path: Path
    source: Source
    sample_rate_hz: float | None = None
    captures: list[Capture] = field(default_factory=lambda: [Capture()])
    clock: Clock = Clock.UNSTATED
    part: str = ""
    metadata: Metadata | None = None
    base: int = 0
    timeless: bool = False


class Format(Protocol):
    """A module that reads one format. Its errors need not name the file."""

    def recognises(self, request: Request) -> bool:
        """Whether the file is of this format: by its signature, or by its name if it has none."""

    def read(self, request: Request) -> Contents:
        """Read the headers, and leave the samples where they are."""
