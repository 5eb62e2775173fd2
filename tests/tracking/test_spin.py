"""The spin period, from tables of echoes that are written down by formula."""

import numpy as np
import pytest
import spinning
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.tracking.signature.series import Series
from hypothesis import given, settings
from hypothesis import strategies as st
from spinning import Body, Flyby, rows

SEEDS = st.integers(0, 10**6)


def ends(period_s, first, second):
    return Body(period_s, ((3, 1, first), (3, 1 + np.pi, second)))


@settings(max_examples=10)
@given(SEEDS, st.floats(1.5, 8), st.floats(2.1, 3.5), st.floats(22, 45))
def test_the_period_is_within_its_stated_error(seed, period_s, turns, snr_db):
    rng = np.random.default_rng(seed)
    body = Body.random(rng, period_s, path := Flyby(rng.uniform(-60, 60)))
    spin = otfs.find_spin(rows(rng, body.gain, turns * period_s, snr_db, path=path))
    assert abs(spin.period_s - period_s) < 4 * spin.period_std_s < 0.02 * period_s


@pytest.mark.parametrize(
    ("body", "expected_s"),
    [
        (ends(2, 0.7, 0.7), 1),
        (ends(2, 0.75, 0.65), 2),
        (ends(2, 1, 0), 2),
        (ends(20, 0.8, 0.6), 20),
    ],
    ids=["like ends", "nearly like ends", "one scatterer", "slow"],
)
def test_only_a_symmetric_body_gives_half_its_period_and_the_remark_says_so(rng, body, expected_s):
    spin = otfs.find_spin(rows(rng, body.gain, 2.6 * body.period_s, 30))
    assert spin.period_s == pytest.approx(expected_s, rel=0.005)
    assert f"would turn in {2 * spin.period_s:.4g} s" in spin.remark


@pytest.mark.parametrize("turns", [0.02, 0.3, 1.1, 1.7])
def test_less_than_two_turns_give_no_period_although_the_power_repeats(rng, turns):
    assert otfs.find_spin(rows(rng, ends(4, 0.8, 0.6).gain, 4 * turns, 35)).period_s is None


@pytest.mark.parametrize("kind", spinning.UNSPUN)
@settings(max_examples=5)
@given(SEEDS, st.floats(1, 8), st.floats(15, 55))
def test_what_does_not_spin_has_no_period(kind, seed, seconds, snr_db):
    rng = np.random.default_rng(seed)
    gain = spinning.unspun(rng, kind, path := Flyby(rng.uniform(-60, 60)))
    assert otfs.find_spin(rows(rng, gain, seconds, snr_db, 8, path)).period_s is None


def test_dropped_frames_neither_hide_a_period_nor_make_one(rng):
    found = []
    for body in (Body.random(rng, 2), spinning.point(*spinning.PATH)):
        table = rows(rng, body.gain, 6, 35)
        lost = table["frame"] % 90 > 75
        table["echo"][lost], table["weight"][lost], table["dropped"] = 0, 0, lost
        found.append(otfs.find_spin(table).period_s)
    assert found == [pytest.approx(2, rel=0.002), None]


def test_the_spectrogram_shows_a_scatterers_own_rate_over_noise_of_one(rng):
    seen = Series(rows(rng, Body(2, ((3, 0, 1),)).gain, 6, 30), 2).spectrogram(8)
    rates_mps = 2 * 3 * np.pi * np.sin(np.pi * seen.times_s)
    assert seen.rates_mps[seen.by_rate.argmax(axis=1)] == pytest.approx(rates_mps, abs=2)
    assert seen.by_rate[:, abs(seen.rates_mps) > 25].mean() == pytest.approx(1, rel=0.1)


def test_rows_of_two_tracks_are_refused(rng):
    table = rows(rng, ends(1, 1, 0).gain, 1, 30)
    table["track"][::2] = 2
    with pytest.raises(otfs.InputError, match="rows of one track"):
        otfs.find_spin(table)
