"""What feeds the live display and the picture of a recording."""

import time

import numpy as np
import physics
import pmt
import pytest
import radios
from gnuradio import blocks, gr
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.blocks import view
from gnuradio.otfs_radar.estimation.range_rate_map import MapMaker
from graphs import source
from physics import TABLE_I_WINDOW as WINDOW

WAVEFORM = otfs.Waveform(4e9, 15e3, 256, 64, guard_samples=256)
WIDE = otfs.Window((480e3, 560e3), (13e3, 17e3))


def views(rng, window, place, frames, wait=None):
    paths = [(*place, physics.amplitude(WAVEFORM, 30))]
    rx = radios.heard(
        WAVEFORM, radios.sent(WAVEFORM, frames), paths, (frames + 0.5) * WAVEFORM.frame_s
    )
    flowgraph, store = gr.top_block(), blocks.message_debug()
    receiver = otfs.Receiver(
        WAVEFORM,
        window,
        otfs.SeededReference(WAVEFORM),
        targets=1,
        tracking=otfs.TrackingSettings(),
        on_frame=wait and (lambda result: wait(result.frame, store)),
    )
    flowgraph.connect(source(radios.with_noise(rng, WAVEFORM, rx)), receiver)
    flowgraph.msg_connect(receiver, "view", store, "store")
    otfs.run(flowgraph)
    return [store.get_message(i) for i in range(store.num_messages())], receiver.status


def until_three_are_stored(frame, store):
    time.sleep(0.1 * (store.num_messages() < 3))


@pytest.mark.parametrize(("window", "place"), [(WINDOW, (517e3, 15.9e3)), (WIDE, (490e3, 14e3))])
def test_the_map_peaks_at_the_target_with_its_snr(rng, window, place):
    snapshot = view.read_snapshot(views(rng, window, place, 12, until_three_are_stored)[0][0])
    picture = snapshot.map
    for image in picture.snr_db, picture.narrowed(100):
        row, column = np.unravel_index(image.argmax(), image.shape)
        sides = (picture.range_m, column, image.shape[1]), (picture.rate_mps, row, image.shape[0])
        for ((low, high), at, size), truth in zip(sides, place, strict=True):
            assert (truth - low) / (high - low) * size == pytest.approx(at + 0.5, abs=1.1)
        assert 27 < image.max() < 31
    assert snapshot.frame == 0 and float(snapshot.rows[0][1]) == pytest.approx(
        place[0] / 1e3, abs=0.005
    )


def test_frames_between_two_maps_stay_in_the_trail(rng):
    messages, _ = views(rng, WINDOW, (517e3, 15.9e3), 100, until_three_are_stored)
    last, trail = (
        view.read_snapshot(messages[-1]),
        np.concatenate([*map(view.read_trail, messages)]),
    )
    assert np.allclose(trail[trail[:, 2] == 0, 0] / WAVEFORM.frame_s, np.arange(last.frame + 1))
    assert np.allclose(trail[:, 1], 517e3 - 15.9e3 * trail[:, 0], atol=5, rtol=0)
    assert [row[0] for row in last.rows] == ["1"] and len(messages) < 100


def test_the_receiver_does_not_wait_for_a_map(rng, monkeypatch):
    reached, make = [], MapMaker.__call__

    def stuck(*arguments):
        while len(reached) < 20:
            time.sleep(0.01)
        return make(*arguments)

    monkeypatch.setattr(MapMaker, "__call__", stuck)
    _, status = views(rng, WINDOW, (517e3, 15.9e3), 20, lambda frame, _: reached.append(frame))
    assert status.frames_done == 20


def test_another_port_than_view_is_refused():
    with pytest.raises(otfs.InputError, match="connect this port"):
        view.read_trail(pmt.to_pmt({"frame": 1}))
