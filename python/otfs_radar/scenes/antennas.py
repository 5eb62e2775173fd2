"""What the two antennas of a scene's passive radar hear."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ..channel.broadcast import Broadcast
from ..channel.channel import Channel
from ..channel.impairments import Impairments
from ..checks import Samples
from ..sample_queue import SampleQueue
from .scene import Scene

_SETTLING = 8192  # The simulator's filters reach less far than this, in samples.
_SHORT_TAIL = 0.05  # Of a look. Such a tail is worth 0.2 dB, and would begin one look more.


def at_reference(impairments: Impairments, direct_db: float) -> Impairments:
    """Those of a reference antenna, which hears the direct signal alone through the same radio."""
    # `delay_s` is how much later the radar's own antenna is heard than the reference.
    return dataclasses.replace(
        impairments, direct_db=direct_db, clutter=(), interferers=(), delay_s=0.0
    )


class Antennas:
    """Iterating yields pairs of equally long pieces: the reference antenna's and the radar's own.

    Both begin at t = 0, when the signal has long been on the air, and have `samples` at `rate_hz`.
    The reference antenna hears the direct signal alone, through the same radio.
    """

    def __init__(self, scene: Scene) -> None:
        waveform, simulation = scene.waveform, scene.simulation
        self._scene, self._broadcast = scene, scene.broadcast or Broadcast()
        self.impairments = scene.impairments or Impairments(direct_path=scene.direct)
        waveform.require_samples("the channel")
        behind_m = max((c.behind_m + c.span_m for c in self.impairments.clutter), default=0)
        longest_m = max(
            [scene.direct.at(0).range_m + behind_m, *(t.farthest_m() for t in scene.targets)]
        )
        late = max(self.impairments.delay_s, 0) * waveform.sample_rate_hz
        self._lead = 2 * math.ceil((longest_m / waveform.range_cell_m + late + _SETTLING) / 2)
        channel = self._channels()[1]
        self.rate_hz = channel.output_rate_hz
        self.samples = channel.output_index(
            simulation.frames * waveform.frame_samples + self._tail_samples()
        )

    def __iter__(self) -> Iterator[tuple[Samples, Samples]]:
        scene, channels, done = self._scene, self._channels(), 0
        queues = SampleQueue(0), SampleQueue(0)
        for sent in self._broadcast.signal(scene.waveform.sample_rate_hz, scene.simulation.seed):
            for channel, queue in zip(channels, queues, strict=True):
                for block in channel.push(sent):
                    queue.append(block)
            if (end := min(self.samples, *(queue.end for queue in queues))) > done:
                yield np.array(queues[0].view(done, end)), np.array(queues[1].view(done, end))
                for queue in queues:
                    queue.drop_before(end)
            if (done := end) == self.samples:
                return

    def _channels(self) -> tuple[Channel, Channel]:
        scene, waveform, simulation = self._scene, self._scene.waveform, self._scene.simulation
        heard = at_reference(self.impairments, self._broadcast.reference_db)
        reference, own = (
            Channel(
                waveform.sample_rate_hz,
                waveform.carrier_hz,
                targets,
                simulation.noise_power,
                simulation.seed,
                waveform.frame_samples,
                waveform.spectrum,
                impairments=impairments,
                antenna=antenna,
                lead_samples=self._lead,
            )
            for targets, impairments, antenna in (
                ((), heard, 1),
                (scene.targets, self.impairments, 0),
            )
        )
        return reference, own

    def _tail_samples(self) -> int:
        """How much later than the direct signal the last look's farthest echo ends."""
        scene, window = self._scene, self._scene.window
        end_s, farthest_m = scene.waveform.frame_time_s(scene.simulation.frames), window.range_m[1]
        if window.follow or window.along:
            paths = [*scene.targets, *filter(None, [window.along])]
            reach_m = (path.at(end_s).range_m + window.range_span_m for path in paths)
            farthest_m = max([farthest_m, *reach_m])
        excess_m = max(farthest_m - scene.direct.at(end_s).range_m, 0)
        tail = math.ceil(excess_m / scene.waveform.range_cell_m)
        return tail if tail > _SHORT_TAIL * scene.waveform.frame_samples else 0
