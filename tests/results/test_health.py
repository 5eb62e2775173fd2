"""The words for a receiver's levels and troubles."""

import air
import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.blocks.operation import describe
from gnuradio.otfs_radar.receiver.lock import State
from gnuradio.otfs_radar.receiver.status import Status
from gnuradio.otfs_radar.results import health

SMALL = air.Air(waveform=otfs.Waveform(4e9, 15e3, 128, 32, guard_samples=128))


def test_every_level_is_named_with_its_value():
    status = Status(
        noise_floor_db=-41.26,
        interference_db=30.04,
        direct_residual_db=-0.01,
        sensitivity_lost_db=4.5,
        remedies="blanking",
        warning="4.5 dB is lost to rain",
    )
    warning, line = describe(status).splitlines()
    assert warning == "warning: 4.5 dB is lost to rain"
    assert line.endswith(
        "; noise floor -41.3 dB, interference taken out 30.0 dB, direct signal left 0.0 dB, "
        "sensitivity lost 4.5 dB; remedies: blanking"
    )


def test_levels_that_were_not_measured_are_left_out():
    assert describe(Status()) == "0 frames done, 0 dropped, 0 clipped; locked; load 0%"
    assert "direct" not in describe(Status(noise_floor_db=0.0))


@pytest.mark.parametrize("state", [State.CHECKING, State.SEARCHING, State.ACQUIRING], ids=str)
def test_an_unlocked_receiver_says_so_in_place_of_its_old_levels(state):
    text = describe(Status(locked=False, lock_state=state.name.lower(), noise_floor_db=0.0))
    assert text.startswith("warning: not locked") and "noise floor" not in text


@pytest.mark.parametrize(("value", "words"), [(0, "nothing is heard"), (np.nan, "NaN")])
def test_a_dead_input_is_named_while_it_lasts(rng, value, words):
    radar, alarms = SMALL.radar(), []
    rx = air.record(SMALL, rng, 24)
    rx[rx.size // 3 : rx.size * 2 // 3] = value
    for piece in np.array_split(rx, 9):
        before = radar.status.record()
        radar.feed(piece)
        alarms.append(health.alarm(radar.status.record(), before))
    assert words in alarms[5] and alarms[1] == alarms[8] == ""


def test_the_worst_loss_outlasts_later_frames():
    losses = health.Losses()
    for frame, lost_db in enumerate([0, 4, 9, 5, 0]):
        warning = f"{lost_db} dB is lost" * (lost_db > 3)
        losses.add(frame, Status(sensitivity_lost_db=lost_db, warning=warning).record())
    assert losses.warning == "warning in 3 of 5 frames; at worst, in frame 2, 9 dB is lost"
