"""`estimate` names the likely cause of a misread file, and gives a clean file no hint."""

import struct

import numpy as np
import physics
import pytest
import radios
from files import SCENE, write_sigmf
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main
from scipy.io import wavfile

WAVEFORM = otfs.Waveform(4e9, 15e3, 96, 20, guard_samples=96)
TX = radios.sent(WAVEFORM, 8)
ECHO = radios.heard(WAVEFORM, TX, [(510e3, 15.5e3, physics.amplitude(WAVEFORM, 35))], 13e-3)
NOISE = physics.noise(np.random.default_rng(0), ECHO.size)
TYPES = {"cf32": "<f4", "cf64": "<f8", "ci16": "<i2", "ci16_be": ">i2", "ci8": "i1", "cu8": "u1"}


def stored(samples, name, rms=20):
    numbers = np.ascontiguousarray(samples).view(float) * rms + 128 * (name == "cu8")
    return (numbers if name[1] == "f" else numbers.round()).astype(TYPES[name]).tobytes()


@pytest.fixture
def says(tmp_path, monkeypatch, capfd):
    """Run `estimate` on raw bytes, and return its standard error."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scene.toml").write_text(SCENE.replace("targets = 1", "false_alarm = 1e-6"))
    write_sigmf(tmp_path / "tx", TX, 1.44e6)

    def run(data, datatype, *options):
        (tmp_path / "rx.bin").write_bytes(data)
        files = "--tx=tx", "--rx=rx.bin", "--rx-rate=1.44e6", f"--rx-type={datatype}"
        main(["estimate", "scene.toml", *files, *options])
        return capfd.readouterr().err

    return run


@pytest.mark.parametrize(("name", "rms"), [*((n, 20) for n in TYPES), ("cu8", 2), ("ci16", 7e3)])
def test_a_clean_file_gets_no_hint_with_a_target_or_without(says, name, rms):
    found, empty = (says(stored(rx, name, rms), name) for rx in (ECHO + NOISE, NOISE))
    assert "8 detections" in found and "0 detections; the weakest echo" in empty
    assert "--" not in found + empty


def test_the_weakest_echo_that_is_stated_is_seen_about_half_the_time(says):
    gain_db = float(says(stored(NOISE, "cf32", 1), "cf32").split("gain of ")[1].split()[0])
    rx = ECHO / physics.amplitude(WAVEFORM, 35) * 10 ** (gain_db / 20)
    for scale, count in (0.3, "0 detections"), (2, "8 detections"):
        assert count in says(stored(scale * rx + NOISE, "cf32", 1), "cf32")


@pytest.mark.parametrize("given", TYPES)
@pytest.mark.parametrize("true", TYPES)
def test_a_wrong_sample_type_is_named(says, true, given):
    text = says(stored(ECHO + NOISE, true, 900 if "16" in true else 20), given)
    assert (f"--rx-type {true}" in text) == (true != given), text


def test_swapped_i_and_q_are_named_and_mended(says):
    data = stored(1j * (ECHO + NOISE).conj(), "ci16")
    assert "a signal appears with --rx-swap-iq" in says(data, "ci16")
    assert "8 detections" in says(data, "ci16", "--rx-swap-iq")
    assert "no --rx-swap-iq" in says(stored(ECHO + NOISE, "ci16"), "ci16", "--rx-swap-iq")


def test_interleaved_channels_are_named(says):
    data = stored(np.c_[NOISE[::-1], ECHO + NOISE].ravel(), "ci16")
    assert "--rx-channels 2 --rx-channel 1" in says(data, "ci16")
    assert "appears with --rx-channel 1" in says(data, "ci16", "--rx-channels=2")


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("cf32", np.arange(1, 17, dtype="<u4").tobytes()),
        ("cf32", b"\x01\x02\x03"),
        ("ci16", b"\x00\x80\x01\x02\x03"),
        ("ci16", b"\xff\xfe\x80\x01" * 3 + b"Recorded by a program\0\0\0"),
        ("ci16", struct.pack("<4sIQd", b"IQ01", 3, 4 * 10**9, 1.44e6).ljust(256, b"\0")),
        ("ci16", struct.pack("<4s4I", b"IQ01", 1, 20, 2, 16)),
    ],
)
def test_a_header_that_is_read_as_samples_is_named(says, name, header):
    data = header + stored(ECHO + NOISE, name, 900)
    assert "--rx-header-bytes" in says(data, name)
    mended = says(data, name, f"--rx-header-bytes={len(header)}")
    assert "8 detections" in mended and "--" not in mended


@pytest.mark.parametrize("start", ["ramp", "blanked"])
def test_zeros_from_a_receiver_are_no_header(says, start):
    rx = ECHO + NOISE
    if start == "ramp":
        rx[:64] *= np.geomspace(2e-4, 1e-2, 64)
    else:
        rx[3:200] = 0
    assert "--" not in says(stored(rx, "ci16", 900), "ci16")


def test_a_wav_file_given_as_sigmf_data_is_named(says, tmp_path):
    wavfile.write("wav.wav", 1_440_000, np.frombuffer(stored(NOISE, "ci16"), "<i2").reshape(-1, 2))
    data = (tmp_path / "wav.wav").read_bytes()
    write_sigmf(tmp_path / "rx", [], 1.44e6, header={"core:datatype": "ci16_le"}, data=data)
    assert "--rx-header-bytes" in says(b"", "ci16", "--rx=rx")


def test_a_copy_of_what_was_sent_is_named(says):
    assert "compared with itself" in says(stored(TX.astype(complex), "cf32", 1), "cf32")


def test_exchanged_ends_are_named(says, tmp_path):
    write_sigmf(tmp_path / "heard", ECHO + NOISE, 1.44e6)
    text = says(stored(TX.astype(complex), "cf32", 1), "cf32", "--tx=heard")
    assert "exchange --tx and --rx" in text


@pytest.mark.parametrize("tuned_hz", [0, 5e4])
def test_an_untold_tuning_is_named_if_the_direct_signal_shows_it(says, tuned_hz):
    paths = [(0, 0, 10), (510e3, 15.5e3, physics.amplitude(WAVEFORM, 35))]
    rx = radios.heard(WAVEFORM, TX, paths, 13e-3, 2e6, tuned_hz)
    data = stored(rx + physics.noise(np.random.default_rng(0), rx.size), "cf32")
    assert ("--rx-frequency" in says(data, "cf32", "--rx-rate=2e6")) == bool(tuned_hz)
    mended = says(data, "cf32", "--rx-rate=2e6", f"--rx-frequency={4e9 + tuned_hz}")
    assert "8 detections" in mended and "--" not in mended
