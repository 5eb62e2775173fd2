"""Studies of the SNR that each source of reference loses."""

from pathlib import Path

import numpy as np
import physics
import pytest
from gnuradio.otfs_radar.plots import curves
from gnuradio.otfs_radar.studies.scenes import Echo
from gnuradio.otfs_radar.studies.statistics import summarise
from gnuradio.otfs_radar.studies.study import load_study
from gnuradio.otfs_radar.studies.trial import Task, judge, run_task
from study_files import SYSTEM, study

SHIPPED = Path(__file__).parents[2] / "apps" / "studies" / "references.toml"
AIR = """
impairments.direct_db = 13
direct = { range_m = 450e3, rate_mps = 6e3 }
plot.show = "loss"
case = [
    { name = "known" },
    { name = "antenna", trial = { reference = "antenna", reference_gain_db = 0 } },
    { name = "better antenna", trial = { reference = "antenna", reference_gain_db = 10 } },
    { name = "decoded", trial = { reference = "decoded" } },
    { name = "too weak", trial = { reference = "decoded", constellation = "qam64" } },
]
"""


def test_each_reference_loses_what_theory_says_and_the_figure_shows_it(tmp_path, caplog):
    made = study(tmp_path, AIR, SYSTEM.replace("= 64", "= 256"))
    points = {point.labels["case"]: point for point in made.points}
    trials = [run_task(Task(number, points, ()))[1] for number in range(3)]
    rows = [
        point.labels | next(summarise(point, np.array([trial[name] for trial in trials])))
        for name, point in points.items()
    ]
    assert [row["hit_rate"] for row in rows] == [1, 1, 1, 1, 0] and not caplog.records
    # The reference's noise comes in with the cancelled direct signal, and spoils the match.
    antennas = [10 * np.log10(1 + (1 + 10**-1.3) / gain) for gain in (1, 10)]
    losses = [row["hit_loss_db"] for row in rows]
    assert losses[:4] == pytest.approx([0, *antennas, 0], abs=0.5) and losses[4] is None
    assert max(row["hit_amplitude_nrmse"] for row in rows[:4]) < 0.1
    lines = curves.draw(made, rows).axes[0].lines
    assert lines[0].get_ydata()[:4] == pytest.approx(losses[:4])


def test_the_loss_is_the_mean_ratio_of_the_hits_stated_snrs_to_their_true_ones(tmp_path):
    (point,) = study(tmp_path, "").points
    target, wild = Echo(509e3, 15.5e3, physics.amplitude(point.waveform, 20)), Echo(501e3, 15e3, 1)
    answers = ([target], [20]), ([wild, target], [50, 10]), ([wild], [50]), ([target], [0])
    (row,) = summarise(point, np.array([judge(point, [target], *answer) for answer in answers]))
    losses = [row[f"hit_loss_db{end}"] for end in ("_low", "", "_high")]
    assert losses == pytest.approx([0, -10 * np.log10(0.55), 10])


def test_the_shipped_study_compares_all_three_over_the_direct_signals_snr():
    shipped = load_study(SHIPPED)
    assert {point.trial.reference for point in shipped.points} == {"known", "antenna", "decoded"}
    assert (shipped.plot.x, shipped.plot.show) == ("impairments.direct_db", "loss")
