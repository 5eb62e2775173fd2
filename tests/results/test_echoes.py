"""Saved echoes against the formula of a path's phase, with every source of reference."""

import dataclasses

import numpy as np
import physics
import pytest
import radios
import spinning
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.tracking.signature.series import Series
from physics import C

WAVEFORM = otfs.Waveform(4e9, 15e3, 32, 64, guard_samples=32)
RANGE_M, RATE_MPS, GAIN = 510e3, 4e3, 0.3 * np.exp(0.7j)
WINDOW = otfs.Window((500e3, 519e3), (3.8e3, 4.2e3))
FRAMES = 24


def heard(rng, waveform, paths=(), **options):
    tx = radios.sent(waveform, FRAMES + 2)
    paths = [(RANGE_M, RATE_MPS, GAIN), *paths]
    rx = radios.heard(waveform, tx, paths, (FRAMES + 0.6) * waveform.frame_s, **options)
    return tx, 0.3 * radios.with_noise(rng, waveform, rx / 0.3)


def recorded(path, waveform, play, *arguments):
    with otfs.EchoWriter(path, waveform, WINDOW) as writer:
        tracking = otfs.TrackingSettings()
        radar = otfs.Radar(
            waveform, WINDOW, *arguments, tracking=tracking, on_observation=writer.write
        )
        play(radar)
        radar.finish()
    return np.load(path)


def gains(rows):
    """The middle cell of each block without the true path's phase, and the blocks' weights."""
    path_m = RANGE_M - RATE_MPS * (rows["time_s"][:, None] + rows["block_s"])
    turn = np.exp(2j * np.pi * path_m / rows["wavelength_m"][:, None])
    return rows["echo"][:, :, rows["echo"].shape[2] // 2] * turn, rows["weight"]


def frame_gains(rows):
    values, weights = gains(rows)
    return np.average(values, axis=1, weights=weights)


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
@pytest.mark.parametrize("source", ["seed", "samples"])
def test_the_echo_has_the_paths_own_gain_and_phase(rng, tmp_path, source, spectrum):
    waveform = dataclasses.replace(WAVEFORM, spectrum=spectrum)
    tx, rx = heard(rng, waveform)
    reference, tx = (otfs.SeededReference(waveform), None) if source == "seed" else (source, tx)
    rows = recorded(tmp_path / "e.npy", waveform, lambda radar: radar.feed(rx, tx), reference)
    assert rows["frame"].tolist() == list(range(2, FRAMES)) and set(rows["version"]) == {1}
    assert rows["wavelength_m"] == pytest.approx(C / (4e9 + 240e3 * (spectrum == "one-sided")))
    assert frame_gains(rows) == pytest.approx(GAIN, abs=0.025)
    values, weights = gains(rows)
    assert 0.4 < np.mean(abs(values - GAIN) ** 2 * weights) < 1.1  # The echo counts as noise too.


def test_the_phase_holds_against_a_reference_antenna(rng, tmp_path):
    tx, rx = heard(rng, WAVEFORM)
    direct = 100e3, 900.0
    other = radios.heard(WAVEFORM, tx, [(*direct, 1)], rx.size / WAVEFORM.sample_rate_hz)
    other += 0.01 * physics.noise(rng, rx.size)
    arguments = "antenna", None, otfs.DirectPath(range_m=100e3, rate_mps=900)
    rows = recorded(tmp_path / "e.npy", WAVEFORM, lambda radar: radar.feed(rx, other), *arguments)
    values = frame_gains(rows)
    assert values.size > 18 and values == pytest.approx(values.mean(), abs=0.03)
    assert abs(values.mean()) == pytest.approx(0.3, rel=0.1)


def test_the_phase_holds_on_a_radio_whose_clock_comes_from_the_direct_signal(rng, tmp_path):
    rx = heard(rng, WAVEFORM, [(400e3, 0, 3)], ppm=0.3)[1]
    arguments = otfs.SeededReference(WAVEFORM), None, otfs.DirectPath(range_m=400e3, sync=True)
    rows = recorded(tmp_path / "e.npy", WAVEFORM, lambda radar: radar.feed(rx), *arguments)
    values = frame_gains(rows)
    assert values.size > 16 and values == pytest.approx(values.mean(), abs=0.03)
    assert abs(values.mean()) == pytest.approx(0.3, rel=0.1)


def test_missed_frames_are_kept_and_dropped_ones_are_marked(rng, tmp_path):
    rx, size = heard(rng, WAVEFORM)[1], WAVEFORM.frame_samples
    start = round(RANGE_M / WAVEFORM.range_cell_m)
    faint = slice(start + 6 * size, start + 8 * size)
    rx[faint] = 0.03 * rx[faint] + 0.3 * physics.noise(rng, 2 * size)

    def play(radar):
        radar.feed(rx[: start + 12 * size + 900])
        radar.mark(lost_samples=2 * size)
        radar.feed(rx[start + 14 * size + 900 :])

    rows = recorded(tmp_path / "e.npy", WAVEFORM, play, otfs.SeededReference(WAVEFORM))
    assert rows["frame"].tolist() == list(range(2, FRAMES))
    assert rows["frame"][rows["dropped"]].tolist() == [12, 13, 14]
    assert rows["frame"][~rows["detected"]].tolist() == [6, 7, 12, 13, 14]
    assert rows["weight"].any(axis=1).tolist() == (~rows["dropped"]).tolist()
    assert rows["range_m"] == pytest.approx(RANGE_M - RATE_MPS * rows["time_s"], abs=20)
    assert frame_gains(rows[rows["detected"]]) == pytest.approx(GAIN, abs=0.025)


def test_a_file_that_is_never_closed_is_complete_and_resolves_a_body_in_range(rng, tmp_path):
    body, path = spinning.Body(1e3, ((6, 0, 0.7), (6, np.pi, 0.7))), tmp_path / "e.npy"
    with otfs.EchoWriter(path, spinning.WIDE, spinning.window(spinning.WIDE)) as writer:
        for result, seen in spinning.bursts(rng, [body], 0.1, 35):
            writer.write(result, seen)
            assert np.load(path).size == max(result.frame - 1, 0)
    series = Series(otfs.read_echoes(path))
    assert np.ptp(series.ranges_m[series.profile > 0.6 * series.profile.max()]) == pytest.approx(
        24, abs=2.5
    )
    with pytest.raises(otfs.InputError, match="exists"):
        otfs.EchoWriter(path, WAVEFORM, WINDOW)


def test_other_files_are_refused(rng, tmp_path):
    table = spinning.rows(rng, spinning.point(1e5).gain, 0.1, 30)
    np.save(tmp_path / "good.npy", table)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "good.npy").read_bytes()[:-9])
    (tmp_path / "empty.npy").touch()
    np.save(tmp_path / "samples.npy", table["echo"])
    table["version"] = 2
    np.save(tmp_path / "later.npy", table)
    words = {"cut": "cut short", "empty": "not a file of", "samples": "not a file of"}
    for name, word in (words | {"later": "version 2", "absent": "No such file"}).items():
        with pytest.raises(otfs.InputError, match=word):
            otfs.read_echoes(tmp_path / f"{name}.npy")
