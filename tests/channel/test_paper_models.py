import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from hypothesis import given, settings
from hypothesis import strategies as st
from paper_sums import Paper
from physics import TABLE_I, TABLE_I_WINDOW, C, cell_sizes, error_db, noise, qam

FAST = otfs.Window((1e5, 1.1e5), (2.8e5, 2.8e5 + 900))
each_model = pytest.mark.parametrize(
    ("pulse", "spectrum"), [(p, s) for p in ("ideal", "rect") for s in ("centered", "one-sided")]
)


def grid(m, n, pulse="rect", spectrum="centered"):
    return otfs.Waveform(4e9, 15e3, m, n, pulse=pulse, spectrum=spectrum)


@each_model
@settings(max_examples=8)
@given(
    shape=st.sampled_from([(5, 6, 1), (5, 6, 3), (6, 4, 2), (4, 5, 5)]),
    delay=st.sampled_from([-1.3, 0.011, 1.013, 2.5, 3.9]),
    v=st.floats(0, 900),
)
def test_the_template_is_the_literal_sum(pulse, spectrum, shape, delay, v):
    waveform, blocks = grid(*shape[:2], pulse, spectrum), shape[2]
    x_dd, d = noise(np.random.default_rng(3), waveform.shape), delay * cell_sizes(waveform)[0]
    expected = Paper(waveform, FAST, d, v, blocks).echo(x_dd, pulse == "ideal")
    assert abs(otfs.echo_template(waveform, FAST, x_dd, d, v, blocks) - expected).max() < 1e-5


@each_model
@pytest.mark.parametrize("source", [(0, 0), (7, 63), (30, 1)])
def test_the_kernel_is_the_literal_one_across_a_walk_through_zero(pulse, spectrum, source):
    waveform = grid(64, 48, pulse, spectrum)  # It walks 2.9 cells, from 1.2.
    d = 1.2 * cell_sizes(waveform)[0]
    paper, kernel = (
        Paper(waveform, FAST, d, 333, 6),
        otfs.migration_kernel(waveform, FAST, d, 333, 6, source),
    )
    for cell in [(k, at) for k in (0, 12, 13, 14, 15, 16, 47) for at in (-3, -2, -1, 0, 1, 2, 30)]:
        expected = paper.phi(*cell) if pulse == "ideal" else paper.psi(*source, *cell)
        assert kernel[cell] == pytest.approx(expected, abs=1e-5)


def test_whole_cells_without_migration_only_shift_the_grid(rng):
    waveform = grid(16, 8, "ideal")
    range_m, rate_mps = cell_sizes(waveform) * (5, 3)
    still, x_dd = otfs.Window((0, 1e4), (-rate_mps, 500)), qam(rng, (8, 16))
    echo = otfs.echo_template(waveform, still, x_dd, range_m, rate_mps, 4)
    assert np.allclose(echo, np.roll(x_dd, (3, 5), axis=(0, 1)), atol=1e-5)


def test_a_whole_delay_without_migration_is_the_delayed_stream(rng):
    waveform = grid(16, 8)
    still, x_dd = otfs.Window((0, 1e4), (-400, 500)), qam(rng, (8, 16))
    echo = otfs.echo_template(waveform, still, x_dd, 5 * cell_sizes(waveform)[0], 400, 2)
    delayed = np.pad(np.fft.ifft(x_dd, axis=0, norm="ortho").ravel(), (5, 0))[:128]
    turned = delayed * np.exp(2j * np.pi * 400 * 4e9 / C * np.arange(128) / 240e3)
    assert np.allclose(echo, np.fft.fft(turned.reshape(8, 16), axis=0, norm="ortho"), atol=1e-5)


@pytest.mark.parametrize("pulse", ["ideal", "rect"])
def test_the_dictionary_and_its_adjoint_are_the_literal_matrix(rng, pulse):
    waveform = grid(7, 5, pulse)
    x_dd, vector = noise(rng, (5, 7)), noise(rng, (5, 7))
    matrix = Paper(waveform, FAST, 0, 0).xi(x_dd, pulse == "ideal")
    dictionary = otfs.Dictionary(waveform, FAST, x_dd)
    assert np.allclose(dictionary.apply(vector).ravel(), matrix @ vector.ravel())
    assert np.allclose(dictionary.adjoint(vector).ravel(), matrix.conj().T @ vector.ravel())


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
@pytest.mark.parametrize(
    ("lowest_mps", "delay", "v"),
    [(2.8e5, 2.3, 500), (2.8e5, 0.01, 0), (-2.8e5, -0.02, 77), (0, 0, 0), (0, 3.5, 0)],
)
def test_the_data_are_the_wigner_transform_of_the_continuous_echo(
    rng, spectrum, lowest_mps, delay, v
):
    waveform, window = (
        grid(7, 6, "rect", spectrum),
        otfs.Window((0, 1e4), (lowest_mps, lowest_mps + 900)),
    )
    x_dd, d = qam(rng, (6, 7)), delay * cell_sizes(waveform)[0]
    expected = Paper(waveform, window, d, v).wigner_sfft(x_dd)
    assert error_db(otfs.continuous_echo(waveform, window, x_dd, d, v), expected) < -70


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
def test_ideal_data_have_a_block_for_each_symbol(rng, spectrum):
    waveform, x_dd = grid(5, 4, "ideal", spectrum), qam(rng, (4, 5))
    expected = Paper(waveform, FAST, 7e3, 321, 4).echo(x_dd, ideal=True)
    assert np.allclose(otfs.continuous_echo(waveform, FAST, x_dd, 7e3, 321), expected)


def test_more_blocks_bring_the_model_nearer_the_data(rng):
    arguments = TABLE_I, TABLE_I_WINDOW, qam(rng, TABLE_I.shape), 60.0, 500.0
    data = otfs.continuous_echo(*arguments)
    errors = [error_db(otfs.echo_template(*arguments, b), data) for b in (1, 4, 16, 128)]
    assert errors == sorted(errors, reverse=True) and errors[0] > 0 and errors[-1] < -22


def test_blocks_must_divide_the_symbols():
    with pytest.raises(otfs.InputError, match=r"5 does not divide.*1, 2, 3, 6"):
        otfs.echo_template(grid(5, 6), FAST, np.ones((6, 5)), 0, 0, 5)
