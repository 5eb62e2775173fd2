"""The range-migration channel."""

from collections.abc import Iterable, Iterator

from .. import checks
from ..channel.channel import Channel
from ..channel.impairments import Impairments
from ..channel.targets import Target
from ..checks import Samples
from ..waveform.window import MAX_DELAY_SAMPLES
from .bridge import Bridge, Piece
from .tags import Tag


class MigrationChannel(Bridge):
    """Simulates the echoes of moving targets, plus noise, on any IQ stream.

    Input: the sent samples. Output: the received ones, at the same rate unless the `impairments`
    give another. Both start at the same instant, and tags keep their time. `Channel` has the
    equation and explains the arguments. When the input ends, the output goes on for `tail_samples`
    of the input, or by default until the last echo has arrived.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        carrier_hz: float,
        targets: Iterable[Target],
        noise_power: float = 0.0,
        seed: int = 0,
        frame_samples: int = 65536,
        spectrum: str = "centered",
        restart_frames: int = 0,
        tail_samples: int | None = None,
        impairments: Impairments | None = None,
        antenna: int = 0,
    ) -> None:
        self._channel = Channel(
            sample_rate_hz,
            carrier_hz,
            targets,
            noise_power,
            seed,
            frame_samples,
            spectrum,
            restart_frames,
            impairments,
            antenna,
        )
        if tail_samples is not None:
            tail_samples = checks.whole("tail_samples", tail_samples, 0, 2 * MAX_DELAY_SAMPLES)
        self._tail_samples = tail_samples
        super().__init__("otfs_migration_channel")

    def set_targets(self, targets: Iterable[Target]) -> None:
        """Replace the targets from the next frame on; their ranges hold at that frame's start."""
        self._channel.set_targets(targets)

    def set_noise_power(self, noise_power: float) -> None:
        """Set E|noise|² of one sample, also while the flowgraph runs."""
        self._channel.set_noise_power(noise_power)

    def push(self, samples: Samples, tags: list[Tag]) -> Iterator[Piece]:
        if tags:
            moved = [(self._channel.output_index(at), key, value) for at, key, value in tags]
            yield samples[:0].copy(), moved
        for block in self._channel.push(samples):
            yield block, []

    def finish(self) -> Iterator[Piece]:
        return ((block, []) for block in self._channel.finish(self._tail_samples))
