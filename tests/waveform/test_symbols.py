import numpy as np
import pytest
from gnuradio import otfs_radar as otfs

WAVEFORM = otfs.Waveform(1e9, 1e3, 201, 99)


@pytest.mark.parametrize("order", [4, 16, 64, 256])
def test_qam_has_unit_power_and_uses_every_point_alike(order):
    points, counts = np.unique(
        otfs.frame_symbols(WAVEFORM, 1, 2, f"qam{order}"), return_counts=True
    )
    assert len(points) == order
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert np.all(abs(counts - counts.mean()) < 5 * np.sqrt(counts.mean()))


def test_the_symbols_are_philox_bytes_which_any_receiver_can_make():
    key, counter, mask = [7, 0], [1, 0, 0, 12], 2**64 - 1  # The counter steps before each use.
    for _ in range(10):
        a, b = 0xD2E7470EE14C6C93 * counter[0], 0xCA5A826395121157 * counter[2]
        counter = [b >> 64 ^ counter[1] ^ key[0], b & mask, a >> 64 ^ counter[3] ^ key[1], a & mask]
        key = [(key[0] + 0x9E3779B97F4A7C15) & mask, (key[1] + 0xBB67AE8584CAA73B) & mask]
    codes = np.array(counter, "<u8").view(np.uint8).astype(int)
    expected = (2 * (codes & 1) - 1 + 1j * ((codes & 2) - 1)) / np.sqrt(2)
    assert np.allclose(otfs.frame_symbols(WAVEFORM, seed=7, frame=12).ravel()[:32], expected)


def test_frames_and_seeds_are_uncorrelated():
    first = otfs.frame_symbols(WAVEFORM, 0, 0)
    for seed, frame in (0, 1), (1, 0):
        other = otfs.frame_symbols(WAVEFORM, seed, frame)
        assert abs(np.vdot(first, other)) < 4 * np.sqrt(first.size)


def test_the_pilot_carries_a_whole_frames_energy():
    pilot = otfs.frame_symbols(WAVEFORM, constellation="pilot")
    assert np.argwhere(pilot).tolist() == [[49, 100]]
    assert abs(pilot[49, 100]) ** 2 == pytest.approx(201 * 99)
