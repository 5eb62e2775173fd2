"""Long frames of a pulsed radar, with the acceleration searched, beside hardtarget."""

import importlib.util
import statistics
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import physics
from gnuradio import otfs_radar as otfs
from meters import Figure, seconds
from pulsed import PULSE, WAVEFORM, WINDOW, anywhere, frame

TRIALS, FALSE_ALARM = 100, 0.01
WEAK_DB = 13, 15
# hardtarget sums this many samples before its transform. That loses 0.9 dB at the window's edge,
# and the next value that it accepts, 80, would lose 3.9 dB.
DECIMATION = 40

Peer = Callable[[np.ndarray, np.ndarray], tuple[float, float]]


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(13)
    estimator = otfs.Estimator(WAVEFORM, WINDOW, false_alarm=FALSE_ALARM)
    paths = [anywhere(rng) for _ in range(TRIALS)]
    frames = [frame(rng, path) for path in paths]
    found = [estimator.estimate(*each) for each in frames]
    yield Figure("32 dB: one detection", 100 * np.mean([len(f) == 1 for f in found]), "%", least=97)
    rows = np.array([(f[0].range_m, f[0].rate_mps, f[0].snr_db) for f in found])
    errors = abs(rows[:, :2] - np.array(paths)[:, :2]).max(axis=0)
    yield Figure("  largest error in range", errors[0], "m", 40)
    yield Figure("  largest error in rate", errors[1], "m/s", 1)
    yield Figure("  loss", 32 - rows[:, 2].mean(), "dB", 1)
    ours_s = _median_s(estimator.estimate, frames)
    yield Figure("  time a frame, on one thread", 1e3 * ours_s, "ms")

    noises = [frame(rng, paths[0], -100) for _ in range(3 * TRIALS)]
    eager = otfs.Estimator(WAVEFORM, WINDOW, false_alarm=0.2)
    alarms = np.mean([bool(eager.estimate(*each)) for each in noises])
    yield Figure("noise: false alarms over a setting of 0.2", alarms / 0.2, "", 1.5)
    idle_s = _median_s(estimator.estimate, noises)
    yield Figure("  time a frame", 1e3 * idle_s, "ms")
    if importlib.util.find_spec("hardtarget") is None:
        print("hardtarget is not installed; it needs a NumPy older than 2")
        return

    peer = _hardtarget()
    theirs_s = _median_s(peer, frames)
    yield Figure("hardtarget: time a frame, for its grid alone", 1e3 * theirs_s, "ms")
    yield Figure("  over ours at 32 dB", theirs_s / ours_s, "", least=2)
    yield Figure("  over ours in noise", theirs_s / idle_s, "", least=2)
    peaks = [peer(*each)[1] for each in frames]
    yield Figure("  loss at 32 dB", 32 - np.mean(10 * np.log10(peaks)), "dB")
    level = np.quantile([peer(*each)[1] for each in noises], 1 - FALSE_ALARM)
    for snr_db in WEAK_DB:
        ours = theirs = 0
        for path in paths:
            samples = frame(rng, path, snr_db)
            ours += any(_is_at(path, d.range_m) for d in estimator.estimate(*samples))
            range_m, peak = peer(*samples)
            theirs += peak > level and _is_at(path, range_m)
        yield Figure(f"{snr_db} dB: found by hardtarget", 100 * theirs / TRIALS, "%")
        yield Figure("  found by us", 100 * ours / TRIALS, "%", least=100 * theirs / TRIALS)


def _median_s(call: Callable[..., object], frames: list) -> float:
    return statistics.median(seconds(partial(call, *each)) for each in frames[:20])


def _is_at(path: otfs.State, range_m: float) -> bool:
    return abs(range_m - path.range_m) < 1200  # The length of a baud.


def _hardtarget() -> Peer:
    """Its fast matched filter in C. It gives the range and the SNR of its highest cell."""
    from hardtarget.analysis.utils import GMFVariables
    from hardtarget.configuration import DEFAULT_PARAMS, compute_derived_gmf_params
    from hardtarget.gmf.gmf_c import fast_gmf_c

    first = round(WINDOW.range_m[0] / WAVEFORM.range_cell_m) - 1
    gates = round(WINDOW.range_span_m / WAVEFORM.range_cell_m)
    experiment = {
        "sample_rate": WAVEFORM.sample_rate_hz,
        "radar_frequency": WAVEFORM.carrier_hz / 1e6,
        "ipp": WAVEFORM.subcarriers,
        "tx_start": 1,
        "tx_end": 1 + PULSE,
        "rx_start": 2 * PULSE,
        "rx_end": WAVEFORM.subcarriers,
    }
    processing = {name: value for name, (value, _) in DEFAULT_PARAMS.items()} | {
        "min_range_gate": first,
        "max_range_gate": first + gates,
        "frequency_decimation": DECIMATION,
        "min_acceleration": WINDOW.acceleration_mps2[0] - 16,  # Half of its step of 32 m/s².
        "max_acceleration": WINDOW.acceleration_mps2[1] + 16,
    }
    parts = compute_derived_gmf_params(experiment, processing)
    settings, derived = dict(zip(("EXP", "PRO", "DER"), parts, strict=True)), parts[2]

    def best(sent: np.ndarray, received: np.ndarray) -> tuple[float, float]:
        pulses = sent[derived["il0_tx_stencil_indices"]]
        matched = (pulses.conj() / np.linalg.norm(pulses)).astype(np.complex64)
        gated = received[derived["il0_rx_stencil_indices"]].astype(np.complex64)
        cells = GMFVariables(*np.zeros((2, gates), np.float32), *np.zeros((2, gates), np.int32), 1)
        fast_gmf_c(matched, gated, cells, settings)
        gate = cells.vals.argmax()
        return (first + 1 + gate) * physics.C / WAVEFORM.sample_rate_hz, cells.vals[gate]

    return best
