"""`estimate` and `simulate` on a scene with [decode]."""

import csv
from pathlib import Path

import numpy as np
import physics
import pytest
from downlink import SMALL, Downlink, error_rate, nearest
from files import json_lines
from gnuradio.otfs_radar.cli.main import main

SHIPPED = Path(__file__).parents[2] / "apps" / "scenes" / "decoding.toml"
FRAME_S = (512 * 128 + 512) / 7.68e6


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Runs a command line in `tmp_path`, and returns its exit status, output and messages."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capfd.readouterr())


@pytest.mark.parametrize(("constellation", "direct_db"), [("qam4", 12), ("qam16", 22)])
def test_a_late_and_mistuned_receiver_finds_the_target_in_every_frame(
    command, tmp_path, constellation, direct_db
):
    link = Downlink(constellation, direct_db)
    scene, rx = link.write(tmp_path)
    status, out, _ = command("estimate", scene, "--rx", rx, "--format", "jsonl", "--symbols", "s")
    rows = json_lines(out)
    assert status == 0 and [row["frame"] for row in rows] == [0, 1, 2]
    for frame, row in enumerate(rows):
        assert row["time_s"] == pytest.approx(frame * FRAME_S, abs=1e-9)
        assert row["range_m"] == pytest.approx(412_345.6 - 15_543.2 * frame * FRAME_S, abs=4)
        assert row["rate_mps"] == pytest.approx(15_543.2, abs=1)
        assert 26.5 < row["snr_db"] < 29
    wrong = abs(nearest(constellation, np.fromfile("s", "<c8")) - link.data[1:4].ravel()) > 1e-3
    assert wrong.mean() < error_rate(constellation, direct_db - 1)


def test_two_commands_find_the_shipped_scenes_target(command):
    assert command("simulate", SHIPPED)[0] == 0
    status, out, notes = command("estimate", SHIPPED, "--rx", "decoding_rx", "--format", "jsonl")
    rows = json_lines(out)
    assert status == 0 and [row["frame"] for row in rows] == list(range(8))
    assert "frames decoded: 8" in notes
    for frame, row in enumerate(rows):
        assert row["range_m"] == pytest.approx(512_345.6 - 15_543.2 * frame * FRAME_S, abs=4)
        assert row["rate_mps"] == pytest.approx(15_543.2, abs=1)


def test_a_file_comes_back_with_each_frames_evm(command, rng):
    Path("sent").write_bytes(rng.bytes(70_000))
    assert command("simulate", SHIPPED, "--data", "sent", "--frames", 3)[0] == 0
    options = "--rx", "decoding_rx", "--data", "received", "--evm", "evm.csv"
    assert command("estimate", SHIPPED, *options)[0] == 0
    assert Path("received").read_bytes() == Path("sent").read_bytes()
    rows = list(csv.DictReader(Path("evm.csv").read_text().splitlines()))
    room = 65536 * 31 // 32 // 2 - 28
    assert [(int(row["offset"]), int(row["bytes"]), row["intact"]) for row in rows] == [
        (0, room, "1"),
        (room, room, "1"),
        (2 * room, 70_000 - 2 * room, "1"),
    ]
    assert [float(row["evm_db"]) for row in rows] == pytest.approx([-24] * 3, abs=1)


def test_the_summary_counts_a_frame_that_cannot_be_decoded(command, tmp_path, rng):
    link = Downlink("qam16", 22, waveform=SMALL)
    rx, begin = link.record(), link.index(1)
    rx[begin : begin + 8000] = 12 * physics.noise(rng, 8000)
    scene, path = link.write(tmp_path, rx)
    status, out, notes = command("estimate", scene, "--rx", path, "--format", "jsonl")
    assert status == 0 and [row["frame"] for row in json_lines(out)] == [0, 2]
    assert "1 that could not be decoded" in notes


@pytest.mark.parametrize(
    ("old", "new", "options", "words"),
    [
        ('"qam16"', '"qam4"', [], "no frame could be decoded as qam4"),
        ('"qam16"', '"psk8"', [], "decode.constellation"),
        ("pilots.csv", "embedded", [], "no whole frame with these pilots"),
        ("pilots.csv", "absent.csv", [], "absent.csv"),
        ("pilots =", "pilot =", [], "decode.pilot"),
        ("", "", ["--data", "pilots.csv", "--force"], "pilots.csv"),
        ("", "", ["--data", "a", "--symbols", "a"], "each needs its own file"),
        ("", "", ["--data", "a", "--tx", "rx"], "--data: needs a scene with [decode]"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(command, tmp_path, old, new, options, words):
    pattern = "embedded" if new == '"qam4"' else "random"  # The quicker one to search for.
    scene, rx = Downlink("qam16", 22, pattern, SMALL).write(tmp_path)
    scene.write_text(scene.read_text().replace(old, new))
    status, _, notes = command("estimate", scene, "--rx", rx, *options)
    assert status != 0 and words in notes
