"""Simulated passes through the blocks, and their errors."""

import numpy as np
import physics
from gnuradio import gr
from gnuradio import otfs_radar as otfs
from physics import TABLE_I_WINDOW as WINDOW

TABLE_I = otfs.Waveform(4e9, 15e3, 512, 128, guard_samples=512)
FOLLOW = otfs.Window(WINDOW.range_m, WINDOW.rate_mps, follow=True)


def simulate(waveform, window, targets, frames, /, seed=0, connect=None, **options):
    results, flowgraph = [], gr.top_block()
    transmitter = otfs.Transmitter(waveform, frames=frames)
    channel = otfs.MigrationChannel(
        waveform.sample_rate_hz, 4e9, targets, 1, seed, waveform.frame_samples, tail_samples=20_000
    )
    receiver = otfs.Receiver(waveform, window, on_frame=results.append, **options)
    flowgraph.connect(transmitter, channel, (receiver, 0))
    flowgraph.connect(transmitter, (receiver, 1))
    if connect:
        connect(flowgraph, receiver)
    otfs.run(flowgraph)
    assert [result.frame for result in results] == list(range(frames))
    return results


def truth(target, time_s):
    a = target.acceleration_mps2
    range_m = target.range_m - target.rate_mps * time_s - a * time_s**2 / 2
    return np.array([range_m, target.rate_mps + a * time_s, a])


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=0))


def nearest(found, target, time_s):
    misses = [physics.error(d, *truth(target, time_s)[:2]) for d in found]
    return min(misses, key=lambda miss: abs(miss / [39, 8.8]).max(), default=np.full(2, np.inf))
