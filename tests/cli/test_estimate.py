"""`estimate` on recordings as radios make them, and its tracks, picture and annotations."""

import csv
import json
import re
import subprocess

import formats
import numpy as np
import physics
import pytest
import radios
from files import COMMAND, SCENE, assert_refused, json_lines, otfs_radar, write_sigmf
from gnuradio import otfs_radar as otfs
from matplotlib.image import imread

WAVEFORM = otfs.Waveform(4e9, 15e3, 96, 20, guard_samples=96)
ECHO, FRAME_S = (510e3, 15.5e3, physics.amplitude(WAVEFORM, 40)), 21 / 15e3


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "scene.toml").write_text(SCENE)
    write_sigmf(tmp_path / "tx", radios.sent(WAVEFORM, 8), 1.44e6)
    return tmp_path


def listen(rng, paths=(ECHO,), rate_hz=1.44e6, seed=0, **how):
    rx = radios.heard(
        WAVEFORM, radios.sent(WAVEFORM, 8, seed), paths, 9.3 * FRAME_S, rate_hz, **how
    )
    return radios.with_noise(rng, WAVEFORM, rx, rate_hz)


def estimate(folder, *options):
    return otfs_radar("estimate", "scene.toml", "--format", "jsonl", *options, cwd=folder)


def assert_truth(done, frames):
    assert done.returncode == 0, done.stderr
    rows = json_lines(done.stdout)
    assert [row["frame"] for row in rows] == list(frames)
    for row in rows:
        error = row["range_m"] - 510e3 + 15.5e3 * row["frame"] * FRAME_S, row["rate_mps"] - 15.5e3
        assert np.all(np.abs(error) < 4.5 * physics.bound(WAVEFORM, 40))


def test_other_rates_tunings_start_times_and_a_gap(folder, rng):
    tx = radios.heard(WAVEFORM, radios.sent(WAVEFORM, 8), [(0, 0, 1)], 8 * FRAME_S, 3e6, -3e5)
    first = {"core:sample_start": 0, "core:frequency": 3.9997e9}
    write_sigmf(folder / "tx", tx, 3e6, [first | {"core:datetime": "2026-05-01T23:59:59.999Z"}])
    rx = listen(rng, rate_hz=2e6, tuned_hz=2e5, start_s=2.5e-3) + 4
    captures = [
        first | {"core:frequency": 4.0002e9, "core:datetime": "2026-05-02T00:00:00.0015Z"},
        {"core:sample_start": 8000, "core:global_index": 8500},
    ]
    write_sigmf(folder / "rx", np.delete(rx, np.s_[8000:8500]), 2e6, captures)
    done = estimate(folder, "--tx", "tx", "--rx", "rx")
    assert_truth(done, [1, 2, 4, 5, 6, 7])
    assert done.stderr.count("2.5 ms (749481 m of path) after") == 1
    assert "6 of 8 frames" in done.stderr and "1 hit by a gap" in done.stderr


def test_raw_iq_needs_no_tx_but_the_seed(folder, rng):
    rx = listen(rng, rate_hz=2e6, seed=7, start_s=-1e-3)[: round(10 * FRAME_S * 2e6)]
    (1000 * rx.astype("c8").view("f4")).round().astype("<i2").tofile(folder / "rx.bin")
    raw = "--rx", "rx.bin", "--rx-type", "cs16", "--rx-rate", 2e6
    assert_truth(estimate(folder, *raw, "--seed", 7, "--rx-start=-1e-3"), range(7))


def piped(folder, data, *options):
    command = [*COMMAND, "estimate", "scene.toml", "--format", "jsonl", *options]
    done = subprocess.run(command, cwd=folder, input=data, capture_output=True, timeout=600)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


def test_a_mirrored_wav_on_standard_input(folder, rng):
    rx = listen(rng, rate_hz=2e6, tuned_hz=2e5)
    mirrored = (1j * rx.conj() / abs(rx).max() / 2).astype("c8")
    data = formats.wav(mirrored, formats.auxi(4_000_200_000), size=0)
    done = piped(folder, data, "--tx", "tx", "--rx", "-", "--rx-swap-iq")
    assert_truth(done, range(8))
    assert "stdin" not in done.stderr


def test_both_ends_as_channels_of_standard_input(folder, rng):
    rx, tx = listen(rng), radios.sent(WAVEFORM, 8)
    data = np.stack([np.pad(tx, (0, rx.size - tx.size)), rx], axis=1).astype("<c8").tobytes()
    raw = {"type": "cf32", "rate": 1.44e6, "channels": 2}
    options = [f"--{end}-{key}={value}" for end in ("tx", "rx") for key, value in raw.items()]
    assert_truth(piped(folder, data, "--tx=-", "--rx=-", "--rx-channel=1", *options), range(8))


def test_sync_needs_a_direct_signal_and_no_start_time(folder, rng):
    how = {"rate_hz": 2e6, "ppm": 18, "start_s": 2.3 * FRAME_S}
    write_sigmf(folder / "rx", listen(rng, [ECHO, (0, 0, 30)], **how), 2e6)
    assert_truth(estimate(folder, "--tx", "tx", "--rx", "rx", "--sync"), range(2, 8))
    write_sigmf(folder / "rx", listen(rng, [], **how), 2e6)
    assert_refused(estimate(folder, "--tx", "tx", "--rx", "rx", "--sync"), "no direct signal")


def test_tracks_picture_and_annotations(folder, rng):
    write_sigmf(folder / "rx", listen(rng), 1.44e6)
    before = (folder / "rx.sigmf-meta").read_bytes()
    files = "--tx", "tx", "--rx", "rx"
    outputs = "--tracks", "t.csv", "--plot", "p.png", "--annotations", "a.sigmf-meta"
    assert_truth(estimate(folder, *files, *outputs), range(8))
    *_, last = csv.DictReader((folder / "t.csv").read_text().splitlines())
    assert (last["frame"], last["track"], last["hits"]) == ("7", "1", "8")
    assert np.sum(np.all(imread(folder / "p.png")[..., :3] == (1, 0, 0), axis=2)) > 10
    marks = json.loads((folder / "a.sigmf-meta").read_text())["annotations"]
    starts = 510e3 / physics.C * 1.44e6 + 2016 * np.arange(8)
    assert np.allclose([mark["core:sample_start"] for mark in marks], starts, atol=3)
    assert_refused(estimate(folder, *files, "--annotations", "rx.sigmf-meta", "--force"), "rx")
    assert (folder / "rx.sigmf-meta").read_bytes() == before


def test_a_passing_loss_of_sensitivity_stays_in_the_summary_and_the_picture(folder, rng):
    rx = listen(rng, [])
    frame = (np.arange(rx.size) / 1.44e6 - 500e3 / physics.C) // FRAME_S
    rx += 3 * physics.noise(rng, rx.shape) * np.isin(frame, (2, 3, 4, 5))  # 10 dB more noise.
    write_sigmf(folder / "rx", rx, 1.44e6)
    done = estimate(folder, "--tx", "tx", "--rx", "rx", "--plot", "p.svg")
    last = re.search(r"last frame: noise floor (\S+) dB, no interference", done.stderr)
    worst = re.search(r"warning in 2 of 8 frames; at worst, in frame [45], (\S+) dB", done.stderr)
    assert abs(float(last[1])) < 1 and float(worst[1]) == pytest.approx(10, abs=1)
    picture = (folder / "p.svg").read_text()
    assert "Warning in 2 of 8 frames" in picture and f"noise floor {last[1]} dB" in picture
