import dataclasses
import itertools

import numpy as np
import physics
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.channel.blockwise import BlockwiseEcho
from graphs import receive
from paper_sums import Paper
from physics import TABLE_I, TABLE_I_WINDOW, C, cell_sizes, error, noise, qam

# A small grid with Table I's walk of 3.4 cells.
SMALL = otfs.Waveform(4e9, 15e3, 96, 48)
WINDOW = otfs.Window((500e3, 519e3), (220e3, 221e3))
each_model = pytest.mark.parametrize(
    ("pulse", "spectrum"), list(itertools.product(("ideal", "rect"), ("centered", "one-sided")))
)


def excess(window, range_m, rate_mps):
    return range_m - window.range_m[0] * (1 + rate_mps / C), rate_mps - window.rate_mps[0]


def frame(rng, waveform, window, targets, x_dd=None):
    """The paper's data in unit noise, for targets given as (range_m, rate_mps, snr_db)."""
    x_dd = qam(rng, waveform.shape) if x_dd is None else x_dd
    y_dd = noise(rng, waveform.shape)
    for *place, snr_db in targets:
        echo = otfs.continuous_echo(waveform, window, x_dd, *excess(window, *place))
        y_dd += physics.amplitude(waveform, snr_db) * echo
    return x_dd, y_dd


def statistic(waveform, x_dd, y_dd, d, v, blocks):
    template = otfs.echo_template(waveform, WINDOW, x_dd, d, v, blocks).astype(complex)
    return abs(np.vdot(template, y_dd)) ** 2 / np.vdot(template, template).real


@each_model
@pytest.mark.parametrize("blocks", [1, 6, 48])
def test_the_refinement_returns_what_the_whole_grid_would(rng, pulse, spectrum, blocks):
    waveform = dataclasses.replace(SMALL, pulse=pulse, spectrum=spectrum)
    x_dd, y_dd = frame(rng, waveform, WINDOW, [(500.6e3, 220.3e3, 30)])
    (coarse,) = otfs.Estimator(waveform, WINDOW, "dd-bomp", blocks=blocks).estimate_dd(x_dd, y_dd)
    centre, cells = np.array(excess(WINDOW, coarse.range_m, coarse.rate_mps)), cell_sizes(waveform)
    places = [
        centre + cells * (i, j) for j in np.arange(-10, 11) / 5 for i in np.arange(-10, 11) / 5
    ]
    literal = [statistic(waveform, x_dd, y_dd, *place, blocks) for place in places]

    x, z = (np.fft.ifft(grid, axis=0, norm="ortho") for grid in (x_dd, y_dd))
    fast = BlockwiseEcho(waveform, blocks, 220e3).match(x, z, centre / cells, 0.2, 21, threads=2)
    assert abs(fast.ravel() - literal).max() < 2e-5 * max(literal)
    grid = {"blocks": blocks, "grid_points": 21, "grid_step": 0.2}
    (found,) = otfs.Estimator(waveform, WINDOW, "dd-bomp-mf", **grid).estimate_dd(x_dd, y_dd)
    assert excess(WINDOW, found.range_m, found.rate_mps) == pytest.approx(
        places[np.argmax(literal)]
    )


@each_model
@pytest.mark.parametrize("blocks", [1, 2, 16])
def test_dd_mf_finds_the_models_global_maximum(rng, pulse, spectrum, blocks):
    waveform = dataclasses.replace(SMALL, pulse=pulse, spectrum=spectrum)
    estimator = otfs.Estimator(waveform, WINDOW, "dd-mf", blocks=blocks)
    for place in (500e3, 220e3), (511_111, 220_987):
        x_dd, y_dd = frame(rng, waveform, WINDOW, [(*place, 32)])
        (found,) = estimator.estimate_dd(x_dd, y_dd)
        x, z = (np.fft.ifft(grid, axis=0, norm="ortho") for grid in (x_dd, y_dd))
        centre = excess(WINDOW, *place) / cell_sizes(waveform)
        around = BlockwiseEcho(waveform, blocks, 220e3).match(x, z, centre, 0.05, 201)
        height = statistic(
            waveform, x_dd, y_dd, *excess(WINDOW, found.range_m, found.rate_mps), blocks
        )
        assert height > 0.995 * around.max()


@pytest.mark.parametrize("method", ["dd-mf", "dd-bomp-mf"])
def test_16_blocks_find_table_one_targets_within_a_fifth_of_a_cell(rng, method):
    estimator, errors = otfs.Estimator(TABLE_I, TABLE_I_WINDOW, method, blocks=16), []
    for place in [*itertools.product((500e3, 519e3), (15e3, 16e3)), (500_100, 15_500)]:
        tx, rx = physics.scene(rng, TABLE_I, TABLE_I_WINDOW, [(*place, 30)])
        for _ in range(3):
            errors.append(error(estimator.estimate(tx, rx + noise(rng, rx.size))[0], *place))
    assert np.all(abs(np.array(errors)) < 0.2 * cell_sizes(TABLE_I))
    # Each block takes its first instant's range, which is half a block's walk too far.
    assert np.mean(errors, axis=0)[0] == pytest.approx(-15.5e3 * 8.533e-3 / 32, abs=1)


@each_model
@pytest.mark.parametrize("method", ["dd-mf", "dd-bomp-mf", "ml"])
def test_clean_finds_three_targets_and_their_gains(rng, pulse, spectrum, method):
    waveform = dataclasses.replace(SMALL, pulse=pulse, spectrum=spectrum)
    targets = [(503e3, 220.2e3, 46), (510e3, 220.8e3, 39), (516e3, 220.5e3, 32)]
    estimator = otfs.Estimator(waveform, WINDOW, method, targets=3, blocks=48)
    found = estimator.estimate_dd(*frame(rng, waveform, WINDOW, targets))
    for detection, (*place, snr_db) in zip(found, targets, strict=True):
        assert np.all(abs(error(detection, *place)) < 0.1 * cell_sizes(waveform))
        assert detection.amplitude == pytest.approx(physics.amplitude(waveform, snr_db), rel=0.08)
    assert len(estimator.responses) == (3 if "bomp" in method else 0)


@pytest.mark.parametrize("method", ["dd-mf", "dd-bomp-mf"])
def test_the_phase_is_that_of_the_gain_when_the_frame_leaves(rng, method):
    waveform, window = otfs.Waveform(4e9, 15e3, 64, 32), otfs.Window((300e3, 319e3), (-900, 100))
    tx = physics.transmit(qam(rng, waveform.shape))
    rx = 2j * physics.echo(waveform, tx, 305e3, -456, physics.rx_length(waveform, window))
    (found,) = otfs.Estimator(waveform, window, method).estimate(tx, rx)
    gain = 2j * np.exp(-2j * np.pi * 305e3 * 4e9 / C)
    assert found.amplitude * np.exp(1j * found.phase_rad) == pytest.approx(gain, rel=0.08)


def test_ml_on_ideal_pulses_meets_the_bound_and_counts_the_targets(rng):
    waveform = dataclasses.replace(SMALL, pulse="ideal")
    estimator = otfs.Estimator(waveform, WINDOW)
    errors = [
        error(found, 507e3, 220.4e3)
        for _ in range(100)
        for found in estimator.estimate_dd(*frame(rng, waveform, WINDOW, [(507e3, 220.4e3, 50)]))
    ]
    assert len(errors) == 100
    assert np.all(np.sqrt(np.mean(np.square(errors), axis=0)) < 1.2 * physics.bound(waveform, 50))


@pytest.mark.parametrize("pulse", ["ideal", "rect"])
@pytest.mark.parametrize("rows", [48, 96, 192])
def test_bomp_recovers_what_the_literal_algorithm_does(rng, pulse, rows):
    waveform = otfs.Waveform(4e9, 15e3, 24, 8, pulse=pulse)
    x_dd, y_dd = frame(rng, waveform, WINDOW, [(507.3e3, 220.4e3, 45)])
    estimator = otfs.Estimator(
        waveform, WINDOW, "dd-bomp", literal=True, rows=rows, sparsity=3, epsilon=0
    )
    (found,) = estimator.estimate_dd(x_dd, y_dd)

    kept = np.sort(np.random.default_rng(0).choice(192, rows, replace=False))
    blocks = Paper(waveform, WINDOW, 0, 0).xi(x_dd, pulse == "ideal")[kept].reshape(rows, 8, 24)
    z = residual = y_dd.ravel()[kept]
    chosen = []
    for _ in range(3):
        scores = np.linalg.norm(np.einsum("rkl,r->kl", blocks.conj(), residual), axis=0)
        chosen.append(max(set(range(24)) - set(chosen), key=scores.__getitem__))
        matrix = blocks[:, :, chosen].reshape(rows, -1)
        solution = np.linalg.lstsq(matrix, z, rcond=None)[0]
        residual = z - matrix @ solution
    expected = np.zeros((8, 24), complex)
    expected[:, chosen] = solution.reshape(8, 3)
    assert physics.error_db(estimator.responses[0], expected) < -70
    peak = np.unravel_index(abs(expected).argmax(), expected.shape)[::-1]
    assert excess(WINDOW, found.range_m, found.rate_mps) == pytest.approx(
        peak * cell_sizes(waveform)
    )


def test_many_rows_are_solved_without_a_matrix_and_agree_with_all_rows(rng):
    x_dd, y_dd = frame(rng, TABLE_I, TABLE_I_WINDOW, [(507e3, 15.4e3, 50)])
    most, every = (
        otfs.Estimator(TABLE_I, TABLE_I_WINDOW, "dd-bomp", rows=r) for r in (65535, None)
    )
    assert most.estimate_dd(x_dd, y_dd)[0].range_m == every.estimate_dd(x_dd, y_dd)[0].range_m
    assert physics.error_db(most.responses[0], every.responses[0]) < -40


@pytest.mark.parametrize(("epsilon", "delays"), [(0, 4), (1.1, 1)])
@pytest.mark.parametrize("noise_power", [1, None])
def test_epsilon_stops_bomp_once_only_noise_is_left(rng, epsilon, delays, noise_power):
    waveform, window = dataclasses.replace(SMALL, pulse="ideal"), otfs.Window((0, 19e3), (0, 1e3))
    estimator = otfs.Estimator(
        waveform, window, "dd-bomp", epsilon=epsilon, noise_power=noise_power
    )
    estimator.estimate_dd(*frame(rng, waveform, window, [(20 * cell_sizes(waveform)[0], 100, 45)]))
    assert np.count_nonzero(estimator.responses[0].any(axis=0)) == delays


@pytest.mark.parametrize("pulse", ["ideal", "rect"])
@pytest.mark.parametrize("method", ["threshold", "somp"])
def test_the_pilot_baselines_give_whole_cells_and_the_gain(rng, pulse, method):
    waveform, window = dataclasses.replace(SMALL, pulse=pulse), otfs.Window((0, 19e3), (-500, 500))
    cells, pilot = cell_sizes(waveform), otfs.frame_symbols(waveform, constellation="pilot")
    places = [np.array([0, -500]) + cells * whole for whole in ((70, 30), (11, 5))]
    x_dd, y_dd = frame(
        rng, waveform, window, [(*places[0] + cells / 20, 45), (*places[1], 35)], pilot
    )
    found = otfs.Estimator(waveform, window, method, targets=2).estimate_dd(x_dd, y_dd)
    for detection, place, snr_db in zip(found, places, (45, 35), strict=True):
        assert (detection.range_m, detection.rate_mps) == pytest.approx(place)
        assert detection.amplitude == pytest.approx(physics.amplitude(waveform, snr_db), rel=0.05)


def test_the_threshold_keeps_only_cells_above_three_sigma():
    pilot, y_dd = otfs.frame_symbols(SMALL, constellation="pilot"), np.zeros(SMALL.shape)
    estimator = otfs.Estimator(SMALL, WINDOW, "threshold", noise_power=4)
    for height, count in (5.9, 0), (6.1, 1):
        y_dd[30, 60] = height
        assert len(estimator.estimate_dd(pilot, y_dd)) == count


def test_a_paper_method_runs_in_the_receiver_block(rng):
    tx, rx = physics.scene(rng, SMALL, WINDOW, [(510e3, 220.5e3, 40)])
    (result,), _ = receive(SMALL, WINDOW, rx, tx, method="dd-bomp-mf", blocks=48)
    assert np.all(abs(error(result.detections[0], 510e3, 220.5e3)) < 0.1 * cell_sizes(SMALL))


@pytest.mark.parametrize(
    ("window", "settings", "message"),
    [
        (WINDOW, {"method": "dd-mf", "blocks": 5}, "estimator.blocks: 5 does not divide"),
        (otfs.Window((0, 20e3), (0, 1)), {"method": "dd-mf"}, "window.range_m.*ambiguous"),
        (otfs.Window((0, 1), (0, 1200)), {"method": "dd-bomp"}, "window.rate_mps.*ambiguous"),
        (WINDOW, {"method": "somp"}, "single pilot.*carries data"),
        (WINDOW, {"method": "threshold"}, "single pilot.*carries data"),
        (WINDOW, {"method": "dd-bomp", "rows": 10}, "estimator.rows: 10 must be at least 192"),
        (WINDOW, {"method": "dd-mf", "false_alarm": 0.1}, "number of targets"),
        (WINDOW, {"method": "dd-bmp"}, "did you mean dd-bomp"),
    ],
)
def test_a_method_that_cannot_work_says_why(rng, window, settings, message):
    with pytest.raises(otfs.InputError, match=message):
        otfs.Estimator(SMALL, window, **settings).estimate_dd(
            qam(rng, (48, 96)), qam(rng, (48, 96))
        )


def test_ml_refuses_a_pilot_in_a_window_that_is_ambiguous_for_it():
    pilot = otfs.frame_symbols(SMALL, constellation="pilot")
    with pytest.raises(otfs.InputError, match="ambiguous for a pilot"):
        otfs.Estimator(SMALL, otfs.Window((0, 50e3), (0, 500))).estimate_dd(pilot, pilot)
