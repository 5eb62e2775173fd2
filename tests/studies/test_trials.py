import numpy as np
import physics
import pytest
import scipy.stats
from gnuradio.otfs_radar.studies.grids import grids
from gnuradio.otfs_radar.studies.scenes import Echo, Scenes
from gnuradio.otfs_radar.studies.statistics import summarise, wilson
from gnuradio.otfs_radar.studies.study import PAPER_STUDIES, load_study
from gnuradio.otfs_radar.studies.trial import Task, judge, run_task
from hypothesis import given
from hypothesis import strategies as st
from study_files import SYSTEM, study


def results(point):
    tasks = (Task(number, {"": point}, ()) for number in range(point.trial.count))
    return list(summarise(point, np.array([run_task(task)[1][""] for task in tasks])))


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
def test_ml_meets_the_bounds_that_a_sweep_reports(tmp_path, spectrum):
    # The bounds leave out the pulses' edges and the gate's cut: shares of about 1/M and 1/N.
    system = SYSTEM.replace("= 64", "= 256").replace("= 32", f"= 32\nspectrum = '{spectrum}'")
    (point,) = study(tmp_path, "trial = { count = 300, snr_db = 25 }", system).points
    (row,) = results(point)
    assert row["hit_rate"] == 1
    bounds = [row[key] for key in ("range_crb_m", "rate_crb_mps", "amplitude_crb")]
    assert bounds[:2] == pytest.approx(physics.bound(point.waveform, 25), rel=0.01)
    errors = [row[key] for key in ("range_rmse_m", "rate_rmse_mps", "amplitude_nrmse")]
    assert errors == pytest.approx(bounds, rel=0.12)


def test_the_data_are_the_physical_echo_in_unit_noise(tmp_path):
    (point,) = study(tmp_path, "trial.snr_db = 80").points
    scenes, waveform = Scenes(3), point.waveform
    (target,) = scenes.targets(point)
    x_dd, y_dd = scenes.frame(point, [target])
    echo = physics.gated_echo(waveform, point.window, physics.transmit(x_dd), *target[:2])
    echo = physics.to_grid(waveform, echo)
    # Band-limited samples and the continuous pulses differ at the symbols' edges.
    assert abs(np.vdot(echo, y_dd)) / np.vdot(echo, echo).real == pytest.approx(
        physics.amplitude(waveform, 80), rel=0.05
    )
    assert np.mean(abs(scenes.frame(point, [])[1]) ** 2) == pytest.approx(1, rel=0.07)


def test_targets_fill_the_window_and_fade_as_swerling_one(tmp_path):
    text = "trial = { targets = 2, snr_db = 20, snr_step_db = 10, fluctuation = 'swerling1' }"
    (point,) = study(tmp_path, text).points
    ranges, rates, gains = np.array([Scenes(n).targets(point) for n in range(1500)]).T
    draws = [((ranges.real - 500e3) / 19e3, "uniform"), ((rates.real - 15e3) / 1e3, "uniform")]
    draws.append((abs(gains) ** 2 * 2048 / 10 ** np.array([[2.5], [1.5]]), "expon"))
    draws.append((np.angle(gains) / 2 / np.pi % 1, "uniform"))
    for values, law in draws:
        assert scipy.stats.kstest(values.ravel(), law).pvalue > 0.001


def test_gaps_put_targets_in_a_row_inside_the_window(tmp_path):
    text = "trial = { targets = 3, range_gap_cells = 0, rate_gap_cells = 12 }"
    (point,) = study(tmp_path, text).points
    for number in range(30):
        ranges, rates, _ = np.real(Scenes(number).targets(point)).T
        assert np.ptp(ranges) == 0 and rates[0] >= 15e3 and rates[-1] <= 16e3
        assert np.diff(rates) == pytest.approx(12 * physics.cell_sizes(point.waveform)[1])


def test_targets_alone_do_not_disturb_each_other(tmp_path):
    text = """
    estimator.method = "dd-mf"
    trial = { count = 10, snr_db = 40, targets = 2, range_gap_cells = 0, rate_gap_cells = 0.5 }
    sweep.trial.alone = [false, true]
    """
    together, alone = (results(point)[-1] for point in study(tmp_path, text).points)
    assert alone["target"] == "all" and alone["hit_rate"] == 1
    assert together["rate_rmse_mps"] > 10 * alone["rate_rmse_mps"]


def test_a_wild_detection_takes_no_target_from_a_good_one(tmp_path):
    (point,) = study(tmp_path, "").points
    targets = [Echo(501e3, 15.1e3, 1), Echo(505e3, 15.1e3, 2j)]
    outcome = judge(point, targets, [Echo(518e3, 15.1e3, 1), Echo(505_010, 15_101, 3j)])
    assert outcome[1][:3] == pytest.approx([10, 1, 1])
    assert outcome[0][0] == pytest.approx(17e3)


def test_a_row_has_the_statistics_of_its_trials(tmp_path):
    (point,) = study(tmp_path, "trial.snr_db = 20").points
    target = Echo(509.5e3, 15.5e3, physics.amplitude(point.waveform, 20))
    answers = [
        [Echo(509_530, 15_501, target.gain)],
        [Echo(509_460, 15_507, target.gain * 1.2j), Echo(501e3, 15e3, 1)],
        [Echo(510_500, 15_500, target.gain)],
        [],  # The guess in the window's middle is right, and still no hit.
    ]
    (row,) = summarise(point, np.array([judge(point, [target], found) for found in answers]))
    assert (row["trials"], row["hit_rate"], row["false_per_trial"]) == (4, 0.5, 0.5)
    assert row["range_rmse_m"] == pytest.approx(np.sqrt((30**2 + 40**2 + 1000**2) / 4))
    assert row["hit_range_rmse_m"] == pytest.approx(50 / np.sqrt(2))
    assert row["hit_rate_rmse_mps"] == pytest.approx(5)
    assert row["amplitude_nrmse"] == pytest.approx(np.sqrt((2.44 + 1) / 4))
    assert row["hit_range_bias_m"] == pytest.approx(-5)


def test_the_rmse_interval_covers_the_truth_19_times_in_20(tmp_path, rng):
    (point,) = study(tmp_path, "").points
    covered = []
    for _ in range(150):
        outcomes = np.ones((100, 1, 7))
        outcomes[:, 0, 0] = 3 * rng.standard_normal(100)
        (row,) = summarise(point, outcomes)
        covered.append(row["range_rmse_m_low"] < 3 < row["range_rmse_m_high"])
    assert 0.88 < np.mean(covered) < 0.99


@given(st.integers(0, 500), st.integers(1, 500))
def test_the_hit_interval_is_wilsons(hits, misses):
    expected = scipy.stats.binomtest(hits, hits + misses).proportion_ci(method="wilson")
    assert wilson(hits / (hits + misses), hits + misses) == pytest.approx(tuple(expected), abs=1e-6)


def test_figure_2_is_the_sum_of_each_blocks_dirichlet_kernels():
    n = np.arange(64)
    cases = (42 + 0 * n, 32), (42.5 + 0 * n, 32.5), (42.5 + n // 16, 32.5)
    for grid, (delays, doppler) in zip(grids(load_study(PAPER_STUDIES[2])), cases, strict=True):
        gains = np.exp(2j * np.pi * (doppler * n[:, None] - np.outer(delays, n)) / 64)
        expected = abs(np.fft.fft(np.fft.ifft(gains), axis=0)) / 64
        assert grid.heights == pytest.approx(expected, abs=1e-5)


def test_each_clean_iteration_shows_the_next_target(tmp_path):
    text = """
    kind = "response"
    estimator.method = "dd-bomp-mf"
    trial = { targets = 3, snr_db = 45, snr_step_db = 8 }
    """
    summaries = [grid.summary() for grid in grids(study(tmp_path, text))]
    assert [summary["nearest_target"] for summary in summaries] == [1, 2, 3]
    assert max(summary["cells_from_it"] for summary in summaries) < 1
