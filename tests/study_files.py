"""Small studies, and their results."""

import csv

from gnuradio.otfs_radar.studies.study import load_study

SYSTEM = """\
[waveform]
carrier_hz = 4e9
spacing_hz = 15e3
subcarriers = 64
symbols = 32

[window]
range_m = [500e3, 519e3]
rate_mps = [15e3, 16e3]
"""


def study(folder, text, system=SYSTEM):
    (folder / "study.toml").write_text(f"{text}\n{system}")
    return load_study(folder / "study.toml")


def csv_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
