"""How a frame arrives by the direct path."""

from dataclasses import dataclass, replace

from ... import _kernels
from ..._kernels import Path
from ...waveform.grid import Waveform
from ..timing import Heard

_MOST_STRETCH = 0.9 * _kernels.MAX_STRETCH


@dataclass(frozen=True)
class Arrival:
    """The frame's middle sample arrives at the position `middle` on the radio's clock, and each of
    its samples takes `pace` positions. There its band's centre lies `frequency` cycles a position
    above the carrier, which grows by `chirp` with each.
    """

    middle: float
    pace: float
    frequency: float
    chirp: float = 0.0

    def position(self, samples: float) -> float:
        """When the sample arrives that was sent so many after the middle one."""
        return self.middle + samples * self.pace

    def later(self, samples: float) -> "Arrival":
        """That of a frame that was sent so many samples later."""
        frequency = self.frequency + self.chirp * samples
        return replace(self, middle=self.position(samples), frequency=frequency)

    def corrected(
        self, delay: float = 0, stretch: float = 0, frequency: float = 0, chirp: float = 0
    ) -> "Arrival":
        """For a frame whose sample n from the middle came `delay` + `stretch`·n samples late, and
        turned by `frequency`·n + `chirp`·n²/2 cycles.
        """
        pace = min(max(self.pace + stretch, 1 - _MOST_STRETCH), 1 + _MOST_STRETCH)
        return Arrival(self.position(delay), pace, self.frequency + frequency, self.chirp + chirp)

    def heard(self, waveform: Waveform, frame: int, gain: float) -> Heard:
        """The same in the terms of the receiver's clock, for the frame with this number."""
        sent = frame * waveform.frame_samples + waveform.burst_samples // 2
        return Heard(self.middle, 0, Path(sent, 1 / self.pace, gain, self.frequency, 0, self.chirp))
