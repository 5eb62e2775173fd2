"""What the live display says about the receiver."""

from gnuradio.otfs_radar.plots.watch import Watch
from gnuradio.otfs_radar.receiver.status import Status

ESTIMATOR = Status(frames_done=7, load=0.4, noise_floor_db=-30.0, warning="5 dB is lost").record()


def test_a_gate_gives_the_lock_and_the_estimator_gives_the_levels():
    watch = Watch(0)
    watch.see_view(ESTIMATOR, 1)
    watch.see_status(Status(frames_done=9, frames_hit=2).record(), 1)
    alarm, levels, counts, load = watch.captions(1)
    assert (alarm, load) == ("5 dB is lost", 0.4) and levels.startswith("Noise floor -30.0 dB")
    assert counts == "Load 40%. Frames: 7 done, 2 dropped, 0 clipped"
    watch.see_status(Status(frames_done=9, locked=False, lock_state="searching").record(), 2)
    for now_s in 2, 100:
        assert watch.captions(now_s).alarm.startswith("Not locked")
        assert watch.captions(now_s).levels == ""


def test_a_receivers_status_replaces_that_of_an_older_picture():
    watch = Watch(0)
    watch.see_view(ESTIMATOR, 1)
    watch.see_status(Status(frames_done=20, load=0.5, noise_floor_db=-35.0).record(), 2)
    assert watch.captions(2).alarm == "" and "-35.0 dB" in watch.captions(2).levels


def test_without_a_status_it_says_that_no_frames_come():
    watch = Watch(0)
    assert watch.captions(4)[::2] == ("", "Waiting for the first frame")
    assert watch.captions(6).alarm.startswith("No frame has come for 6 s; connect")
    watch.see_view(Status().record(), 7)
    assert watch.captions(8).alarm == ""


def test_pictures_that_are_always_far_apart_are_no_fault():
    watch = Watch(0)
    for now_s in 10, 20:
        watch.see_view(Status().record(), now_s)
    assert watch.captions(35).alarm == "" and "40 s" in watch.captions(60).alarm


def test_a_repeated_status_is_no_sign_of_life():
    watch = Watch(0)
    for now_s in range(1, 10):
        watch.see_status(ESTIMATOR, now_s)
    assert watch.captions(9).alarm == "No frame has come for 8 s"
