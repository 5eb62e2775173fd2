"""The shipped radio flowgraphs' system, and what their results must be."""

import csv
import dataclasses

import numpy as np
import physics

WAVEFORM = dataclasses.replace(physics.TABLE_I, guard_samples=512)
RATE_HZ, FRAME, FRAME_S = 10e6, 86_000, 8.6e-3
PLACE = 512_345.6, 15_543.2
NOISE_RMS, TX_RMS = 0.01, 0.2
TUNED = ["--frequency", "4e9", "--tx-gain", "30"]


def virtual(address="soapy:driver=otfs_virtual,serial=1", **arguments):
    """The option that selects tests/devices/virtual_radio.cc; lists hold rows of numbers."""
    parts = [address]
    for key, value in ({"noise": NOISE_RMS, "dc": 0.02} | arguments).items():
        if isinstance(value, list):
            value = "/".join(":".join(map(str, row)) for row in value)
        parts.append(f"{key}={value}")
    return ["--device", ",".join(parts)]


def usrp(serial=",eeprom=31A", **arguments):
    """The same radio through gr-uhd, UHD and UHD's module for SoapySDR devices."""
    return virtual(f"uhd:type=soapy,driver=otfs_virtual{serial}", clock=1, **arguments)


def echo_gain(snr_db):
    """Over the noise that falls within the band."""
    return physics.amplitude(WAVEFORM, snr_db) * NOISE_RMS * np.sqrt(7.68e6 / RATE_HZ) / TX_RMS


def unbroken(frames, gaps, start_s=0.0):
    """A frame's echoes lie 1.66 to 10.27 ms after it starts."""
    lost_s = [start_s + np.array([at, at + count]) / RATE_HZ for at, count in gaps]
    return [
        n
        for n in frames
        if all(end < n * FRAME_S + 1.66e-3 or at > n * FRAME_S + 10.27e-3 for at, end in lost_s)
    ]


def assert_truth(path, frames, place=PLACE, snr_db=30):
    """The file starts with these frames, each with one detection within five times the bound."""
    with path.open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["frame"]) for row in rows[: len(frames)]] == list(frames)
    for row in rows:
        range_m = place[0] - place[1] * int(row["frame"]) * FRAME_S
        error = np.array([float(row["range_m"]) - range_m, float(row["rate_mps"]) - place[1]])
        assert np.all(abs(error) < 5 * physics.bound(WAVEFORM, snr_db)), (row, error)
        assert abs(float(row["snr_db"]) - snr_db) < 1.5, row
