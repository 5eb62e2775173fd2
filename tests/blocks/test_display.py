"""The Qt display says how the receiver is doing. Qt runs in a process of its own."""

import json
import re
from pathlib import Path

import companion
import pmt
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.blocks import messages

DRIVER = """
import json
import air, graphs, numpy as np, physics
from gnuradio import gr, otfs_radar as otfs
from PyQt5.QtWidgets import QApplication

application, rng = QApplication([]), np.random.default_rng(1)
waveform = otfs.Waveform(4e9, 15e3, 128, 64, guard_samples=128)
case = air.Air(direct_db=30, tone_db=25, waveform=waveform)

def shown(rx, direct):
    radio, reference = otfs.RadioSettings(case.rate_hz), otfs.SeededReference(waveform)
    receiver = otfs.Receiver(waveform, physics.TABLE_I_WINDOW, reference, radio, direct)
    flowgraph, display = gr.top_block(), otfs.Display()
    flowgraph.connect(graphs.source(rx), receiver)
    for port in "view", "status":
        flowgraph.msg_connect(receiver, port, display, port)
    widget = display.widget
    widget.show()
    otfs.run(flowgraph)
    widget.refresh()
    return widget.alarm.isVisible() and widget.alarm.text(), widget.levels.text()

rx = air.record(case, rng, 12)
noise = physics.noise(rng, rx.shape)
print(json.dumps({
    "cleaned": shown(rx, case.direct),
    "jammed": shown(rx + 5 * noise * (np.arange(rx.size) > rx.size / 3), case.direct),
    "unlocked": shown(noise, otfs.DirectPath(sync=True, search_frames=2)),
}))
"""


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    folder, tests = tmp_path_factory.mktemp("display"), str(Path(__file__).parents[1])
    done = companion.python(folder, "-c", f"import sys; sys.path.append({tests!r})\n{DRIVER}")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_it_shows_what_cleaning_took_out_and_left(shown):
    alarm, levels = shown["cleaned"]
    floor_db, tone_db, left_db, lost_db = map(float, re.findall(r"(\S+) dB", levels))
    assert abs(floor_db) < 1 and abs(tone_db - 25) < 1.5 and left_db < 0 and lost_db < 2
    assert alarm is False


def test_a_loss_of_sensitivity_gets_a_banner(shown):
    assert "of sensitivity is lost to a rise of the noise floor" in shown["jammed"][0]


def test_a_receiver_that_never_locks_gets_a_banner(shown):
    assert shown["unlocked"][0].startswith("Not locked") and "direct signal" in shown["unlocked"][0]


def test_another_port_than_status_is_refused():
    with pytest.raises(otfs.InputError, match="connect this port"):
        messages.read_status(pmt.to_pmt({"frame": 1}))
