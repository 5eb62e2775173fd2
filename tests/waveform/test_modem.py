import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from hypothesis import given
from hypothesis import strategies as st
from physics import error_db, noise


def test_modulate_is_the_isfft_then_the_heisenberg_transform(rng):
    n, m = 6, 5
    x_dd = noise(rng, (n, m))
    across, along = (np.exp(2j * np.pi * np.outer(range(q), range(q)) / q) for q in (n, m))
    x_tf = across @ x_dd @ along.conj() / np.sqrt(n * m)
    expected = (x_tf @ along / np.sqrt(m)).ravel()
    assert np.allclose(otfs.modulate(otfs.Waveform(1e9, 1e3, m, n), x_dd), expected, atol=1e-12)


@given(st.integers(4, 70), st.integers(4, 70), st.sampled_from([np.complex64, np.complex128]))
def test_the_modem_matches_numpy_and_inverts_itself_on_any_grid(m, n, dtype):
    waveform = otfs.Waveform(1e9, 1e3, m, n, guard_samples=3)
    x_dd = noise(np.random.default_rng(m * n), (n, m)).astype(dtype)
    tx = otfs.modulate(waveform, x_dd)
    assert tx.dtype == dtype
    assert error_db(tx, np.fft.ifft(x_dd.astype(complex), axis=0, norm="ortho").ravel()) < -120
    assert error_db(otfs.demodulate(waveform, np.pad(tx, (0, 3))), x_dd) < -120


def test_a_transposed_frame_is_refused():
    with pytest.raises(otfs.InputError, match=r"x_dd.*\(4, 8\)"):
        otfs.modulate(otfs.Waveform(1e9, 1e3, 8, 4), np.ones((8, 4)))
