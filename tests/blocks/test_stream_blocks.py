import numpy as np
import physics
import pytest
from gnuradio import blocks
from gnuradio import otfs_radar as otfs
from graphs import collect, source
from physics import C, error_db, noise

WAVEFORM = otfs.Waveform(4e9, 15e3, 75, 33, guard_samples=20)
WINDOW = otfs.Window((500e3, 519e3), (15e3, 16e3))


def test_the_transmitter_sends_tagged_frames_that_a_receiver_can_make_again():
    samples, tags = collect(otfs.Transmitter(WAVEFORM, seed=4, frames=3, first_frame=10, scale=0.5))
    frames = samples.reshape(3, 75 * 33 + 20)
    assert tags == [(i * 2495, "otfs_frame", 10 + i) for i in range(3)]
    assert not frames[:, -20:].any()
    for i, frame in enumerate(frames):
        expected = 0.5 * physics.transmit(otfs.frame_symbols(WAVEFORM, 4, 10 + i))
        assert error_db(frame[:-20], expected) < -120


@pytest.mark.parametrize(("m", "n"), [(75, 33), (511, 301)])
def test_users_own_symbols_come_back_through_the_modem(rng, m, n):
    waveform, symbols = otfs.Waveform(4e9, 15e3, m, n), noise(rng, 2 * m * n)
    back, tags = collect(source(symbols), otfs.Modulator(waveform), otfs.Demodulator(waveform))
    assert error_db(back, symbols) < -120
    assert tags == [(0, "otfs_frame", 0), (m * n, "otfs_frame", 1)]


@pytest.mark.parametrize("piece", [61, 8191, 10**6])
def test_the_channel_block_loses_nothing_however_the_scheduler_cuts(rng, piece):
    tx = noise(rng, 30_011).astype(np.complex64)
    arguments = 7.68e6, 4e9, [otfs.Target(17.3, -300), otfs.Target(5e5, 15e3)], 0.1, 3
    cutter = blocks.copy(8)
    cutter.set_max_noutput_items(piece)
    rx, _ = collect(source(tx), cutter, otfs.MigrationChannel(*arguments))
    assert rx.size > tx.size + 5e5 / C * 7.68e6 - 2
    assert np.array_equal(rx, otfs.Channel(*arguments)(tx))


def test_the_channel_keeps_tags_and_ends_when_its_output_is_no_longer_wanted():
    channel = otfs.MigrationChannel(1.125e6, 4e9, [otfs.Target(1e4)])
    rx, tags = collect(otfs.Transmitter(WAVEFORM), channel, blocks.head(8, 6000))
    assert rx.size == 6000
    assert tags == [(i * 2495, "otfs_frame", i) for i in range(3)]


def test_tags_keep_their_time_at_a_radios_rate():
    impairments = otfs.Impairments(sample_rate_hz=2.25e6, delay_s=4e-6)
    channel = otfs.MigrationChannel(1.125e6, 4e9, [], tail_samples=0, impairments=impairments)
    rx, tags = collect(otfs.Transmitter(WAVEFORM, frames=3), channel)
    assert rx.size == 3 * 4990 + 9
    assert tags == [(i * 4990 + 9, "otfs_frame", i) for i in range(3)]


def test_the_gate_removes_the_bulk_delay_and_doppler(rng):
    rx, gate = noise(rng, 3 * 2495), otfs.ReceiveGate(WAVEFORM, WINDOW)
    gated, tags = collect(source(rx), gate)
    start = int(500e3 / (C + 16e3) * 1.125e6)
    mixer = np.exp(-2j * np.pi * 15e3 * 4e9 / C * np.arange(2475) / 1.125e6)
    expected = [rx[start + i * 2495 :][:2475] * mixer for i in range(2)]
    assert error_db(gated, np.ravel(expected)) < -100
    assert gate.frames_cut_off == 1
    told = [value for _, key, value in tags if key == "otfs_gate"]
    assert np.allclose([tag[:3] for tag in told], [[start * C / 1.125e6, 15e3, 2475]] * 2)


@pytest.mark.parametrize(
    "build",
    [
        otfs.Modulator,
        otfs.Demodulator,
        otfs.Transmitter,
        lambda waveform: otfs.ReceiveGate(waveform, WINDOW),
        lambda waveform: otfs.EstimatorSink(waveform, WINDOW),
    ],
)
def test_ideal_pulses_cannot_be_streamed(build):
    with pytest.raises(otfs.InputError, match=r"waveform\.pulse.*ideal"):
        build(otfs.Waveform(4e9, 15e3, 64, 16, pulse="ideal"))
