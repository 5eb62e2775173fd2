"""Radios that fall silent or could lose samples unseen, however their flowgraph is run."""

import companion
import pytest
from bench import FRAME, PLACE, RATE_HZ, TUNED, echo_gain, usrp, virtual
from gnuradio.otfs_radar.radio.calibrations import Calibration, store_calibration

ECHO = (*PLACE, echo_gain(30))
SILENT, UNSEEN = "nothing has been received for 3 s", "nothing can reveal lost samples"

# Runs a program, and interrupts it once a warning holds the text in the first argument.
UNTIL_WARNED = """
import logging, os, runpy, signal, sys

class Interrupter(logging.StreamHandler):
    def emit(self, record):
        super().emit(record)
        if awaited in record.getMessage():
            os.kill(os.getpid(), signal.SIGINT)

awaited = sys.argv.pop(1)
logging.getLogger().addHandler(Interrupter())
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""

# Runs a Qt flowgraph, and prints the banner and closes the window once the banner is in view.
UNTIL_SHOWN = """
import runpy, sys
from PyQt5 import QtCore, QtWidgets

def look():
    for widget in application.allWidgets():
        shown = widget.objectName() == "otfs_faults" and widget.isVisible() and widget.height() > 10
        if shown and "received" in widget.text():
            print(widget.text())
            application.quit()

def run_and_look():
    global application
    application, timer = QtCore.QCoreApplication.instance(), QtCore.QTimer(timeout=look)
    timer.start(100)
    usual()

usual, QtWidgets.QApplication.exec_ = QtWidgets.QApplication.exec_, staticmethod(run_and_look)
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""

# Two radios wait out a silence: one before and one after its run, beside one that is running.
IDLE = """
import logging, sys, time
from gnuradio import blocks, gr, otfs_radar as otfs

def radio(number):
    address = f"soapy:driver=otfs_virtual,serial={number},samples=0"
    settings = otfs.DeviceSettings(address, "receive", 4e9)
    device, flowgraph = otfs.Device(otfs.Waveform(4e9, 15e3, 512, 128), settings), gr.top_block()
    flowgraph.connect(device.source, blocks.null_sink(gr.sizeof_gr_complex))
    return device, flowgraph

radios = [radio(number) for number in range(3)]
radios[1][1].start()
radios[1][1].stop()
radios[1][1].wait()
radios[2][1].start()
while not radios[2][0].watchdog.faults():
    time.sleep(0.05)
radios[2][1].stop()
radios[2][1].wait()
"""


def test_the_window_shows_that_the_radio_has_fallen_silent(python, app):
    radio = virtual(paths=[(0, 0, 0.4), ECHO], samples=3 * FRAME)
    result = python("-c", UNTIL_SHOWN, app("monostatic"), *radio, *TUNED)
    assert result.returncode == 0 and SILENT in result.stdout, result.stderr


def test_only_a_radio_whose_flowgraph_runs_is_called_silent(python):
    result = python("-c", IDLE)
    warnings = [line for line in result.stderr.splitlines() if SILENT in line]
    assert result.returncode == 0 and len(warnings) == 1 and "serial=2" in warnings[0]


@pytest.mark.parametrize(
    ("radio", "mode", "message"),
    [
        (virtual(samples=0), "receive", SILENT),
        (usrp(tx_lag=1.5), "transmit", "the transmission came too late"),
    ],
)
def test_a_user_s_own_flowgraph_warns_with_no_snippet(
    python, tmp_path, request, radio, mode, message
):
    if radio[1].startswith("uhd"):
        request.getfixturevalue("uhd_bridge")
    canvas = companion.Canvas(companion.load_platform(tmp_path), tmp_path)
    canvas.edit(canvas.graph.options_block, run_options="run")
    canvas.add("waveform", "waveform")
    canvas.add("device", "sdr", address=radio[1], mode=mode, frequency_hz=4e9, tx_gain_db=0)
    if mode == "receive":
        canvas.chain(canvas.add("device_source", "rx"), canvas.add("blocks_vector_sink_x", "kept"))
    else:
        canvas.chain(
            canvas.add("transmitter", "made", radio="sdr.tx"), canvas.add("device_sink", "tx")
        )
    result = python("-c", UNTIL_WARNED, message, canvas.generate())
    assert result.returncode == 0 and message in result.stderr, result.stderr


@pytest.mark.parametrize(
    ("driver", "version", "paths", "reason"),
    [
        ("plutosdr", "3.10.5.1", [ECHO], "SoapyPlutoSDR reports no overflow"),
        ("otfs_virtual", "v3.10.4.0-1-g2", [ECHO], "gr-soapy marks no overflow"),
        ("plutosdr", "3.10.5.1", [(0, 0, 0.4), ECHO], None),
        ("otfs_virtual", "3.10.12.0", [ECHO], None),
    ],
)
def test_a_driver_that_hides_losses_is_named_unless_the_direct_signal_is_heard(
    python, app, driver, version, paths, reason
):
    address = f"soapy:driver={driver},serial=1"
    store_calibration(Calibration(address, RATE_HZ, 0.0))
    program = (
        f"import runpy, sys; from gnuradio import gr; gr.version = lambda: {version!r}; "
        "runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    )
    options = *virtual(address, paths=paths, samples=4 * FRAME), *TUNED, "--timing", "start"
    result = python("-c", program, app("monostatic_headless"), *options, "--frames", "3")
    assert result.returncode == 0, result.stderr
    assert (UNSEEN in result.stderr) == bool(reason) and (reason or "") in result.stderr
