"""`Radar` behind a radio that does whatever a radio can, in any order."""

import functools
import math

import numpy as np
import physics
import radios
from gnuradio import otfs_radar as otfs
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from physics import TABLE_I_WINDOW as WINDOW

WAVEFORM = otfs.Waveform(4e9, 15e3, 64, 32, guard_samples=64)
FRAME_S, FRAMES, PLACE = 33 / 15e3, 400, (518e3, 15.5e3)
OPENING_S = 500e3 / physics.C


@functools.cache
def air(rate_hz):
    """The echo with noise, and the direct signal alone."""
    tx, seconds = radios.sent(WAVEFORM, FRAMES), FRAMES * FRAME_S
    paths = (*PLACE, physics.amplitude(WAVEFORM, 32)), (90, 0, 8)
    echo, direct = (radios.heard(WAVEFORM, tx, [path], seconds, rate_hz) for path in paths)
    return radios.with_noise(np.random.default_rng(0), WAVEFORM, echo, rate_hz), direct


class Radio(RuleBasedStateMachine):
    """It drives two radars, one of which gets its samples in random pieces."""

    @initialize(sync=st.booleans(), rate_hz=st.sampled_from([0.96e6, 1.5e6]))
    def start(self, sync, rate_hz):
        how = {"direct": otfs.DirectPath(sync=sync, range_m=90), "false_alarm": 1e-9}
        self.radars = [
            otfs.Radar(WAVEFORM, WINDOW, otfs.SeededReference(WAVEFORM), **how) for _ in "ab"
        ]
        self.sync, self.rate_hz, self.frame = sync, rate_hz, round(FRAME_S * rate_hz)
        self.results, self.rng = ([], []), np.random.default_rng(1)
        self.at, self.tuned_hz, self.clock_error_s, self.direct_on = 0, 0.0, 0.0, True
        self.tell()
        self.play(3)

    def tell(self, timed=True, **more):
        time_s = 7 + self.at / self.rate_hz + self.clock_error_s if timed else None
        for radar in self.radars:
            radar.mark(time_s, self.rate_hz, 4e9 + self.tuned_hz, **more)

    @rule(frames=st.floats(0.01, 4))
    def play(self, frames):
        index = np.arange(self.at, self.at + math.ceil(frames * self.frame))
        echo, direct = air(self.rate_hz)
        rx = echo[index] + self.direct_on * direct[index]
        rx *= np.exp(-2j * np.pi * self.tuned_hz * index / self.rate_hz)
        self.results[0].extend(self.radars[0].feed(rx))
        for piece in np.split(rx, np.sort(self.rng.integers(0, rx.size, self.rng.integers(6)))):
            self.results[1].extend(self.radars[1].feed(piece, wait=False))
        self.at += index.size

    def is_watched(self):
        """Without `sync`, only a direct signal that is being heard can expose a silent fault."""
        return self.sync or (self.direct_on and self.radars[0].status.lock_state == "tracking")

    @rule(kind=st.sampled_from(["time", "count", "tag"]), lost=st.integers(1, 20_000))
    def overflow(self, kind, lost):
        self.at += lost
        self.tell(kind == "time", lost_samples=lost if kind == "count" else None)

    @precondition(is_watched)
    @rule(lost=st.integers(1, 20_000))
    def lose_without_a_word(self, lost):
        self.at += lost
        self.play(5)

    @precondition(is_watched)
    @rule(
        lost=st.integers(100, 20_000), claim=st.sampled_from([-3, 0.5, 2, 1e4]), stays=st.booleans()
    )
    def overflow_with_a_wrong_tag(self, lost, claim, stays):
        error_s = (claim - 1) * lost / self.rate_hz
        self.at, self.clock_error_s = self.at + lost, self.clock_error_s + error_s
        self.tell()
        self.clock_error_s -= error_s * (not stays)
        self.play(5)

    @precondition(lambda self: self.rate_hz > 1e6)
    @rule(tuned_hz=st.sampled_from([0.0, 1e5, 2e5]))
    def retune(self, tuned_hz):
        self.tuned_hz = tuned_hz
        self.tell()

    @rule()
    def switch_the_direct_signal(self):
        self.direct_on = not self.direct_on

    def teardown(self):
        if not hasattr(self, "radars"):
            return
        self.direct_on = True
        self.play(12 + (OPENING_S / FRAME_S + 0.1 - self.at / self.frame) % 1)
        for radar, results in zip(self.radars, self.results, strict=True):
            results += radar.finish()
        results, status = self.results[0], self.radars[0].status
        assert results == self.results[1]
        for result in results:
            for found in result.detections:
                miss = physics.error(found, PLACE[0] - PLACE[1] * result.time_s, PLACE[1])
                assert np.all(abs(miss) < 5.5 * np.array([found.range_std_m, found.rate_std_mps]))
        begun = math.ceil((self.at / self.rate_hz - OPENING_S) / FRAME_S)
        assert (status.first_frame, status.frames_counted) == (0, begun)
        assert status.frames_done == len(results) and status.locked
        assert [(r.frame, len(r.detections)) for r in results[-3:]] == [
            (begun - n, 1) for n in (4, 3, 2)
        ]


TestRadio = Radio.TestCase
TestRadio.settings = settings(max_examples=40, stateful_step_count=16)
