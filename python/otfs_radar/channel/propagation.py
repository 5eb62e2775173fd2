"""The range-migration channel on a stream of samples."""

import cmath
import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from .. import _kernels, checks
from ..checks import InputError, Samples
from ..sample_queue import SampleQueue
from ..waveform.grid import SPECTRA, SPEED_OF_LIGHT_MPS, Waveform
from ..waveform.motion import State
from ..waveform.window import MAX_RATE_MPS, check_delay
from .targets import Target

_REACH = 2048  # Of the half-sample filter: its error is −39 dB on a signal that fills the band.
_BLOCK = 12288
_MARGIN = 32  # What the short interpolator needs on each side.
_LOOKAHEAD = _REACH + 2 * _MARGIN
_MIN_HISTORY = 2**18  # So that a target moved farther away while running is heard at once.
_PARABOLA_S = 8e-3  # Within this time a jerk of 100 m/s³ takes a path 9 µm off its parabola.
_CHORD_SAMPLES = 512  # The kernel follows a parabola by chords this long.
_CHORD_CYCLES = 5e-4  # The most that the carrier may be off in the middle of a chord.


@dataclass
class _Flight:
    """A target that reflects the transmitted samples [begin, end), and is at range_m at `epoch`."""

    target: Target
    index: int
    epoch: int
    begin: float
    end: float = math.inf


class Channel:
    """Simulates what a receiver hears: the echoes of moving targets, plus white Gaussian noise.

        y(t) = Σ a·x(t − r(t)/c)·exp(−2πi·r(t)/λ) + noise, summed over the `targets`

    The input x is any complex baseband signal at `sample_rate_hz`, sent on `carrier_hz`. Output n
    is received when input n is sent. Call the channel on a whole signal, or `push` pieces and then
    `finish`; the output is the same to the bit however the input is cut.

    - `noise_power`: E|noise|² of one sample.
    - `seed`: fixes the noise and the targets' fading.
    - `frame_samples`: the length of a frame. Fading gains and targets change only between frames.
    - `spectrum`: where the input's band lies, as in `Waveform`.
    - `restart_frames`: targets go back to their first state after this many frames; never for 0.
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
    ) -> None:
        self.sample_rate_hz = checks.positive("sample_rate_hz", sample_rate_hz)
        self._wavelength_m = SPEED_OF_LIGHT_MPS / checks.positive("carrier_hz", carrier_hz)
        self._seed = checks.whole("seed", seed)
        self._frame_samples = checks.whole("frame_samples", frame_samples, 1)
        self._one_sided = checks.choice("spectrum", spectrum, SPECTRA) == "one-sided"
        self._restart = checks.whole("restart_frames", restart_frames) * self._frame_samples
        self.set_noise_power(noise_power)
        self.set_targets(targets)
        self._flying = self._targets
        self._flights = [_Flight(t, i, 0, -math.inf) for i, t in enumerate(self._targets)]
        self._launched = 0

        self._filter = _kernels.HalfSampleFilter(_REACH)
        self._noise = np.random.Generator(np.random.SFC64([self._seed, 0]))
        self._whole, self._half = SampleQueue(-3 * _REACH), SampleQueue(-3 * _REACH)
        self._whole.append(np.zeros(3 * _REACH, np.complex64))
        self._half.append(np.zeros(2 * _REACH, np.complex64))
        self._next_output = -_LOOKAHEAD

    @classmethod
    def for_waveform(
        cls,
        waveform: Waveform,
        targets: Iterable[Target],
        noise_power: float = 0.0,
        seed: int = 0,
    ) -> "Channel":
        """A channel with the waveform's sample rate, carrier, frame length and spectrum."""
        waveform.require_samples("the channel")
        return cls(
            waveform.sample_rate_hz,
            waveform.carrier_hz,
            targets,
            noise_power,
            seed,
            waveform.frame_samples,
            waveform.spectrum,
        )

    def set_targets(self, targets: Iterable[Target]) -> None:
        """Replace the targets from the next frame on; their ranges hold at that frame's start."""
        if not isinstance(targets, Iterable):
            raise InputError(f"targets: {targets!r} is not a list; write [Target(...)]")
        checked = tuple(targets)
        for target in checked:
            if not isinstance(target, Target):
                raise InputError(f"targets: {target!r} is not a Target")
            check_delay("target.range_m", target.range_m, self.sample_rate_hz)
        self._targets = checked

    def set_noise_power(self, noise_power: float) -> None:
        """Set E|noise|² of one sample, for the output that is not yet computed."""
        self._noise_power = checks.number("noise_power", noise_power, 0, 1e30)

    def push(self, samples: Samples) -> Iterator[Samples]:
        """Take the next input samples, and yield the complex64 output that they complete.

        The output comes in blocks, and lags the input. Nothing happens until the result is
        iterated.
        """
        if self._one_sided:
            samples = samples.copy()
            samples[1 - self._whole.end % 2 :: 2] *= -1
        self._whole.append(samples)
        while self._next_output + _BLOCK + _LOOKAHEAD <= self._whole.end:
            yield self._next_block()

    def finish(self, tail_samples: int | None = None) -> Iterator[Samples]:
        """End the input, and yield the output up to `tail_samples` after its end.

        By default the output runs on until the last echo has arrived.
        """
        if tail_samples is None:
            tail_samples = math.ceil(self._longest_delay(self._whole.end)) + _MARGIN
        missing = self._whole.end + tail_samples - max(self._next_output, 0)
        while missing > 0:
            for block in self.push(np.zeros(_BLOCK, np.complex64)):
                yield block[: max(missing, 0)]
                missing -= block.size

    def __call__(self, samples: npt.ArrayLike, tail_samples: int | None = None) -> Samples:
        """Return the whole output for a whole input, as `push` and `finish` would give it.

        A channel can be called only once.
        """
        array = checks.complex_array("samples", samples).ravel()
        empty = np.zeros(0, np.complex64)
        return np.concatenate([empty, *self.push(array), *self.finish(tail_samples)])

    def _next_block(self) -> Samples:
        count, first = _BLOCK, self._next_output
        near = self._whole.view(self._half.end - _REACH, self._half.end + count + _REACH)
        self._half.append(self._filter(near, _REACH, count))
        self._launch(first + count + _MARGIN)

        if self._noise_power:
            out = self._noise.standard_normal(2 * count, np.float32).view(np.complex64)
            out *= np.float32(math.sqrt(self._noise_power / 2))
        else:
            out = np.zeros(count, np.complex64)
        self._flights = [flight for flight in self._flights if self._fly(flight, out, first)]

        self._next_output += count
        history = max(_MIN_HISTORY, math.ceil(self._longest_delay(first)) + _MARGIN)
        for queue in (self._whole, self._half):
            queue.drop_before(first - history)
        return out[max(-first, 0) :]

    def _launch(self, until: int) -> None:
        """Start new flights at frame boundaries before the transmitted sample `until`."""
        targets = self._targets
        if targets != self._flying:
            soonest = max(self._next_output + _MARGIN, 0)
            self._relaunch(targets, -(-soonest // self._frame_samples) * self._frame_samples)
        while self._restart and self._launched + self._restart < until:
            self._relaunch(targets, self._launched + self._restart)

    def _relaunch(self, targets: tuple[Target, ...], at: int) -> None:
        for flight in self._flights:
            flight.end = min(flight.end, at - 0.5)
        self._flights += [_Flight(target, i, at, at - 0.5) for i, target in enumerate(targets)]
        self._flying, self._launched = targets, at

    def _state(self, flight: _Flight, sample: int) -> State:
        return flight.target.at((sample - flight.epoch) / self.sample_rate_hz)

    def _longest_delay(self, sample: int) -> float:
        longest_m = max((self._state(f, sample).range_m for f in self._flights), default=0)
        return max(longest_m, 0) * self.sample_rate_hz / SPEED_OF_LIGHT_MPS

    def _path(self, state: State, first: int) -> _kernels.Path:
        """The echo from output `first` on, with positions counted from input `first`."""
        if abs(state.rate_mps) > MAX_RATE_MPS:
            raise InputError(
                f"target.acceleration_mps2: after {first / self.sample_rate_hz:.1f} s the rate "
                f"is past the limit of {MAX_RATE_MPS:.0f} m/s"
            )
        cell_m = SPEED_OF_LIGHT_MPS / self.sample_rate_hz
        delay, stretch = state.range_m / cell_m, state.rate_mps / SPEED_OF_LIGHT_MPS
        bend = state.acceleration_mps2 / (SPEED_OF_LIGHT_MPS * self.sample_rate_hz)
        # A one-sided band was moved down by half the sample rate, and is moved back here.
        centre = cell_m / self._wavelength_m + self._one_sided / 2
        cycles = -state.range_m / self._wavelength_m + self._one_sided * (first % 2 - delay) / 2
        turn = cmath.exp(2j * math.pi * math.remainder(cycles, 1))
        frequency = stretch * centre + self._one_sided / 2
        return _kernels.Path(-delay, 1 + stretch, turn, frequency, bend, bend * centre)

    def _fly(self, flight: _Flight, out: Samples, first: int) -> bool:
        """Add a flight's echo as `_add` does, in spans short enough to keep the phase true."""
        span = _PARABOLA_S * self.sample_rate_hz if flight.target.trajectory else out.size
        if bend := abs(self._state(flight, first).acceleration_mps2):
            chord = math.sqrt(8 * _CHORD_CYCLES * self._wavelength_m / bend) * self.sample_rate_hz
            span = min(span, chord) if chord < _CHORD_SAMPLES else span
        size = math.ceil(span)
        return all(
            self._add(flight, out[i : i + size], first + i) for i in range(0, out.size, size)
        )

    def _add(self, flight: _Flight, out: Samples, first: int) -> bool:
        """Add a flight's echo to the block that starts at `first`; False once it is over."""
        target, path = flight.target, self._path(self._state(flight, first), first)
        sent_first, sent_last = first + path.position, first + path.at(out.size).position
        step = (sent_last - sent_first) / out.size
        if sent_last < flight.begin:
            return True
        if sent_last > first + out.size + _MARGIN:
            logging.getLogger(__name__).warning(
                "the target that started at %.10g m has reached range 0 and is gone", target.range_m
            )
            return False

        held = max(math.floor(sent_first) - _MARGIN, self._half.start)
        signal = [q.view(held, math.ceil(sent_last) + _MARGIN) for q in (self._whole, self._half)]

        sent = max(sent_first, flight.begin), min(sent_last, flight.end)
        for frame, *edges in self._steady_pieces(target, *sent):
            begin, end = (
                out.size if edge == sent_last else math.ceil((edge - sent_first) / step)
                for edge in edges
            )
            at = path.at(begin)
            gain = target.gain(self._seed, flight.index, frame) * at.gain
            piece = _kernels.Path(
                first - held + at.position, at.step, gain, at.frequency, at.bend, at.chirp
            )
            _kernels.add_echo(out[begin:end], signal[0], signal[1], piece)
        return sent_last < flight.end

    def _steady_pieces(
        self, target: Target, begin: float, end: float
    ) -> Iterator[tuple[int, float, float]]:
        """Cut a stretch of transmitted samples where the target's gain changes."""
        frame = math.floor((begin + 0.5) / self._frame_samples)
        while begin < end:
            change = (frame + 1) * self._frame_samples - 0.5
            stop = end if target.fluctuation == "steady" else min(end, change)
            yield frame, begin, stop
            frame, begin = frame + 1, stop
