"""What a radio would sample, in float64 from the signal model, and a Receiver to play it to."""

import numpy as np
import physics
import pmt
from gnuradio import gr
from gnuradio import otfs_radar as otfs
from graphs import source
from physics import C


def sent(waveform, frames, seed=0, period=0):
    grids = [otfs.frame_symbols(waveform, seed, n % (period or n + 1)) for n in range(frames)]
    bursts = [physics.transmit(grid.astype(complex)) for grid in grids]
    return np.pad(bursts, ((0, 0), (0, waveform.guard_samples))).ravel()


def heard(waveform, tx, paths, seconds, rate_hz=None, tuned_hz=0.0, ppm=0.0, start_s=0.0):
    """The noise-free sum of (range_m, rate_mps, gain), with clock and mixer `ppm` fast."""
    native_hz = waveform.subcarriers * waveform.spacing_hz
    rate_hz = (rate_hz or native_hz) * (1 + ppm * 1e-6)
    time_s = start_s + np.arange(round(seconds * rate_hz)) / rate_hz
    rx = np.zeros(time_s.size, complex)
    for range_m, rate_mps, gain in paths:
        path_m = range_m - rate_mps * time_s
        first, step = (
            (start_s - path_m[0] / C) * native_hz,
            (1 + rate_mps / C) * native_hz / rate_hz,
        )
        delayed = physics.resample(tx, first, step, rx.size, waveform.spectrum == "one-sided")
        rx += gain * delayed * np.exp(-2j * np.pi * path_m * waveform.carrier_hz / C)
    mixer_hz = tuned_hz + (waveform.carrier_hz + tuned_hz) * ppm * 1e-6
    return rx * np.exp(-2j * np.pi * mixer_hz * time_s)


def with_noise(rng, waveform, rx, rate_hz=None):
    """Of unit power within the waveform's band."""
    ratio = (rate_hz or waveform.sample_rate_hz) / waveform.sample_rate_hz
    return rx + np.sqrt(ratio) * physics.noise(rng, rx.size)


def uhd_tags(offset, time_s=None, rate_hz=None, frequency_hz=None, whole_s=0):
    """As gr-uhd sends them; gr-soapy leaves the time out for a device without a clock."""
    values = {"rx_rate": rate_hz, "rx_freq": frequency_hz}
    values = {key: pmt.from_double(value) for key, value in values.items() if value}
    if time_s is not None:
        seconds = pmt.from_uint64(whole_s + int(time_s // 1))
        values["rx_time"] = pmt.make_tuple(seconds, pmt.from_double(time_s % 1))
    return [gr.python_to_tag([offset, pmt.intern(k), v, pmt.PMT_F]) for k, v in values.items()]


def play(waveform, window, rx, tags=(), period=0, **options):
    """Return the results and the status of a Receiver that regenerates the symbols."""
    results, flowgraph = [], gr.top_block()
    options.setdefault("reference", otfs.SeededReference(waveform, period_frames=period))
    receiver = otfs.Receiver(waveform, window, on_frame=results.append, **options)
    flowgraph.connect(source(rx, tags), receiver)
    otfs.run(flowgraph)
    return results, receiver.status


def errors(waveform, results, range_m, rate_mps, snr_db):
    """In Cramér–Rao deviations, of frames that must each hold one detection."""
    assert [len(result.detections) for result in results] == [1] * len(results)
    misses = [
        physics.error(r.detections[0], range_m - rate_mps * r.time_s, rate_mps) for r in results
    ]
    return np.array(misses) / physics.bound(waveform, snr_db)
