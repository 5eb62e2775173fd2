"""The UHD side, with stand-ins for gr-uhd's two blocks. No USRP is opened or looked for.

As gr-uhd's headers say, the source tags its first sample, and the first after an overflow, with
rx_time: a tuple of uint64 seconds and a double fraction. The sink reads tx_time, of the same form,
and the boolean tx_sob.
"""

import runpy
import sys
import time
import types

import numpy as np
import physics
import pmt
import pytest
import radios
from bench import (
    FRAME_S,
    NOISE_RMS,
    PLACE,
    RATE_HZ,
    TUNED,
    TX_RMS,
    WAVEFORM,
    assert_truth,
    echo_gain,
    unbroken,
)
from gnuradio import gr
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main
from gnuradio.otfs_radar.radio.calibrations import Calibration, store_calibration

uhd = pytest.importorskip("gnuradio.uhd")
DELAY_S, USRP = 4.567e-6, ["--device", "uhd:type=b200"]


class StandIn(gr.sync_block):
    """Keeps what is set. It has only methods that the `real` block has too."""

    def __init__(self, real, inputs, outputs):
        super().__init__("stand_in", [np.complex64] * inputs, [np.complex64] * outputs)
        self.set = {}
        methods = {
            "get_samp_rate": lambda: self.set["samp_rate"],
            "get_center_freq": lambda: self.set["center_freq"],
            "get_gain_range": lambda: uhd.meta_range(0, 76, 1),
            "get_antennas": lambda: ["TX/RX", "RX2"],
            "get_usrp_info": lambda: {"mboard_id": "B210", "mboard_serial": "31A"},
        }
        for key in ("samp_rate", "center_freq", "gain", "antenna", "time_now", "start_time"):
            methods[f"set_{key}"] = lambda value, *_, key=key: self.set.update({key: value})
        vars(self).update({name: call for name, call in methods.items() if hasattr(real, name)})


class Source(StandIn):
    """Plays `air` from its start time on, without the samples in `gaps`."""

    def __init__(self, real, air, gaps):
        super().__init__(real, 0, 1)
        self.air, self.gaps, self.at, self.tag_now = air, list(gaps), 0, True

    def work(self, inputs, outputs):
        if self.gaps and self.at == self.gaps[0][0]:
            self.at, self.tag_now = sum(self.gaps.pop(0)), True
        if self.tag_now:
            start = self.set.get("start_time", uhd.time_spec(987.654))
            time_s = start.get_real_secs() + self.at / RATE_HZ
            for tag in radios.uhd_tags(self.nitems_written(0), time_s, RATE_HZ, 4e9):
                self.add_item_tag(0, tag)
        part = self.air[self.at : self.gaps[0][0] if self.gaps else None][: outputs[0].size]
        outputs[0][: part.size], self.at, self.tag_now = part, self.at + part.size, False
        time.sleep(0 if part.size else 0.01)
        return part.size


class Sink(StandIn):
    def __init__(self, real):
        super().__init__(real, 1, 0)
        self.tags = {}

    def work(self, inputs, outputs):
        for tag in self.get_tags_in_window(0, 0, inputs[0].size):
            self.tags[tag.offset, pmt.to_python(tag.key)] = tag.value
        time.sleep(0.002)
        return inputs[0].size


@pytest.fixture
def usrp(monkeypatch, tmp_path):
    """Set `air` and `gaps`; `ends` collects the blocks that are made."""
    state = types.SimpleNamespace(air=None, gaps=(), ends=[])

    def replace(name, make):
        real = getattr(uhd, name)

        def opened(address, stream):
            assert (address, stream.cpu_format, stream.channels) == ("type=b200", "fc32", [0])
            state.ends.append(make(real))
            return state.ends[-1]

        monkeypatch.setattr(uhd, name, opened)

    replace("usrp_source", lambda real: Source(real, state.air, state.gaps))
    replace("usrp_sink", Sink)
    monkeypatch.chdir(tmp_path)
    return state


@pytest.fixture
def run(app, monkeypatch):
    def run_app(name, *options):
        monkeypatch.setattr(sys, "argv", [name, *USRP, *options])
        with pytest.raises(SystemExit) as ended:
            runpy.run_path(str(app(name)))["main"]()
        assert ended.value.code == 0

    return run_app


def air(rng, paths, frames, waveform=WAVEFORM):
    tx = TX_RMS * radios.sent(waveform, frames)
    rx = radios.heard(waveform, tx, paths, frames * FRAME_S, RATE_HZ, start_s=-DELAY_S)
    return rx + NOISE_RMS * physics.noise(rng, rx.size)


def assert_timed_burst(sink):
    assert set(sink.tags) == {(0, "tx_sob"), (0, "tx_time")}
    assert pmt.eq(sink.tags[0, "tx_sob"], pmt.PMT_T)
    whole, fraction = (pmt.tuple_ref(sink.tags[0, "tx_time"], part) for part in (0, 1))
    assert pmt.is_uint64(whole) and pmt.is_real(fraction)
    start_s = pmt.to_uint64(whole) + pmt.to_double(fraction)
    assert start_s > sink.set["time_now"].get_real_secs() + 0.5
    return start_s


def test_both_ends_start_at_one_time_and_the_calibration_is_applied(usrp, run, rng, tmp_path):
    store_calibration(Calibration("uhd:serial=31A", RATE_HZ, DELAY_S))
    usrp.air, usrp.gaps = air(rng, [(*PLACE, echo_gain(30))], 9), [(300_000, 98_765)]
    frames = unbroken(range(8), usrp.gaps)
    options = ["--rx-gain", "20", "--rx-antenna", "RX2", "--frames", str(len(frames))]
    run("monostatic_headless", *TUNED, *options)
    assert_truth(tmp_path / "detections.csv", frames)
    sink, source = usrp.ends
    assert assert_timed_burst(sink) == source.set["start_time"].get_real_secs()
    assert (sink.set["gain"], source.set["gain"], source.set["antenna"]) == (30, 20, "RX2")


def test_a_missing_calibration_is_reported(usrp, caplog):
    settings = otfs.DeviceSettings(USRP[1], frequency_hz=4e9, tx_gain_db=0)
    assert otfs.Device(WAVEFORM, settings).rx.delay_s == 0
    assert "uhd:serial=31A has no calibration at 10000000" in caplog.text


def test_a_bistatic_station_opens_no_sink_and_leaves_the_clock(usrp, run, rng, tmp_path):
    usrp.air = air(rng, [(0, 0, 0.3), (*PLACE, echo_gain(30))], 5)
    run("bistatic_headless", "--frequency", "4e9", "--frames", "4")
    assert_truth(tmp_path / "detections.csv", range(4))
    assert [type(end) for end in usrp.ends] == [Source] and "time_now" not in usrp.ends[0].set


def test_the_injector_keeps_the_burst_tags(usrp, run):
    run("injector_headless", *TUNED, "--frames", "1")
    assert_timed_burst(*usrp.ends)


def test_calibrate_measures_from_the_device_time(usrp, rng):
    waveform = otfs.Waveform(4e9, 0.75 * RATE_HZ / 512, 512, 128)
    usrp.air = np.pad(air(rng, [(3 / 0.7, 0, 0.3)], 10, waveform), (0, 3_500_000))
    cable = ["--cable-m", "3", "--velocity-factor", "0.7"]
    assert main(["calibrate", *USRP, *TUNED, *cable, "--starts", "2"]) == 0
    assert otfs.stored_delay_s("uhd:serial=31A", RATE_HZ) == pytest.approx(DELAY_S, abs=1e-10)
