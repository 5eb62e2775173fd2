import json

import physics
import pytest
from files import SCENE, assert_refused, otfs_radar

TABLE_I = SCENE.replace("= 96", "= 512").replace("symbols = 20", "symbols = 128")


def design(folder, scene, *arguments):
    (folder / "scene.toml").write_text(scene)
    return otfs_radar("design", "scene.toml", *arguments, cwd=folder)


def test_table_one_gives_the_papers_numbers(tmp_path):
    answer = json.loads(design(tmp_path, TABLE_I, "--format", "json").stdout)
    stated = {
        "range_cell_m": 39,
        "rate_cell_mps": 8.8,
        "unambiguous_range_m": 19.9e3,
        "unambiguous_rate_mps": 1.12e3,
        "walk_m": 136,
        "cells_walked": 3.5,
        "suggested_blocks": 16,
        "rate_acceleration_limit_mps2": 200 * 8.8 / 1.7,  # 200 m/s² make 1.7 m/s and 7.3 mm.
        "range_acceleration_limit_mps2": 200 * 39 / 7.3e-3,
    }
    assert {key: answer[key] for key in stated} == pytest.approx(stated, rel=0.01)
    assert answer["eta"]["16"] == pytest.approx(0.22, rel=0.01) and not answer["ambiguous"]
    (bound,) = answer["cramer_rao"]
    assert list(bound.values()) == pytest.approx([40, *physics.bound(physics.TABLE_I, 40)], 0.01)


def test_the_table_marks_the_suggestion_and_an_ambiguous_window(tmp_path):
    lines = design(tmp_path, TABLE_I.replace("519000", "530000"), "--snr", 30).stdout.splitlines()
    assert ["B = 16" in line for line in lines if "suggested" in line] == [True]
    assert any("ambiguous for pilots" in line for line in lines)
    assert "30 dB" in lines[-1] and "0.481 m" in lines[-1]


def test_an_snr_that_is_no_number_is_refused(tmp_path):
    assert_refused(design(tmp_path, TABLE_I, "--snr", "nan"), "--snr")
