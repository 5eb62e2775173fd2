"""Today's code still offers every name, parameter, flag and GRC field of the release."""

import ast
import dataclasses
import functools
import inspect
import re
from pathlib import Path

import graphs
import numpy as np
import pytest
from gnuradio import gr
from gnuradio import otfs_radar as otfs
from promises import record_release

RELEASED = Path(__file__).with_name("released")
CHECKOUT = Path(__file__).parents[2]
WAVEFORM = otfs.Waveform(4e9, 15e3, 32, 16)
WINDOW = otfs.Window((2e3, 12e3), (-400, 400))

# Every field of the released EstimatorSettings but `false_alarm`, which excludes `targets`.
FIELDS = {
    **{"method": "dd-bomp-mf", "targets": 2, "threads": 2, "blocks": 4, "literal": True},
    **{"sparsity": 3, "rows": 256, "epsilon": 0.5, "noise_power": 2.0, "centre": "walk"},
    **{"grid_points": 21, "grid_step": 0.1, "options": {"mine": 1}},
}


def released(name):
    return (RELEASED / name).read_text().splitlines()


def broken(line):
    """How a line of python.txt no longer holds, or None."""
    path, bracket, rest = line.partition("(")
    *owners, name = path.split(".")
    owner = functools.reduce(getattr, owners, otfs)
    if not hasattr(owner, name):
        is_field = name in getattr(owner, "__dataclass_fields__", ())
        return None if is_field and not bracket else "is gone"
    if not bracket:
        return "is now a method" if inspect.isfunction(getattr(owner, name)) else None

    old = ast.parse(f"def f({rest}: ...").body[0].args
    names = [argument.arg for argument in old.args]
    today = inspect.signature(getattr(owner, name))
    leading = list(today.parameters.values())[: len(names)]
    if [p.name for p in leading if p.kind is p.POSITIONAL_OR_KEYWORD] != names:
        return f"has other leading parameters: {today}"
    required = len(names) - len(old.defaults)
    try:
        today.bind(*names[:required])
    except TypeError as error:
        return str(error)
    for parameter, default in zip(
        leading[required:], map(ast.literal_eval, old.defaults), strict=True
    ):
        if default is not ... and parameter.default != default:
            return f"has another default: {parameter}"
    return None


def test_names_parameters_and_defaults_are_kept():
    assert {line: why for line in released("python.txt") if (why := broken(line))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "Nothing",
        "Waveform.nothing",
        "Waveform.doppler",
        "modulate(x_dd, waveform)",
        "modulate(waveform)",
        "modulate(waveform, x_dd, scale=1)",
        "cramer_rao(waveform, snr_db, range_m=1.0)",
    ],
)
def test_a_broken_promise_is_noticed(line):
    assert broken(line)


def test_commands_flags_and_choices_are_kept():
    assert set(released("commands.txt")) - set(record_release.command_lines()) == set()


def test_grc_fields_options_and_message_ports_are_kept():
    assert set(released("grc.txt")) - set(record_release.grc_lines(CHECKOUT)) == set()


def test_the_keywords_below_are_all_that_were_released():
    lines = released("python.txt")
    assert {line.partition("(")[0] for line in lines if "**" in line} == {
        *("Estimator", "EstimatorSink", "Receiver", "Target.at_snr", "Target.on")
    }
    fields = re.findall(r"^EstimatorSettings\.(\w+)", "\n".join(lines), re.MULTILINE)
    assert set(fields) == {*FIELDS, "false_alarm"}


@pytest.mark.parametrize("fields", [FIELDS, {"false_alarm": 1e-5}])
def test_estimator_takes_its_settings_as_keywords(fields):
    assert otfs.Estimator(WAVEFORM, WINDOW, **fields).settings == otfs.EstimatorSettings(**fields)


@pytest.mark.parametrize("block", ["EstimatorSink", "Receiver"])
@pytest.mark.parametrize("fields", [FIELDS, {"false_alarm": 1e-5}])
def test_blocks_hand_keywords_to_the_method_over_their_settings(block, fields):
    seen = []
    otfs.register_method("witness", lambda waveform, window, settings: seen.append(settings))
    given, fields = otfs.EstimatorSettings(grid_points=11), fields | {"method": "witness"}
    getattr(otfs, block)(WAVEFORM, WINDOW, settings=given, **fields)
    assert seen[0] == dataclasses.replace(given, **fields)


def test_receiver_takes_the_sinks_outputs_as_keywords(tmp_path):
    tx = np.concatenate(
        [otfs.modulate(WAVEFORM, otfs.frame_symbols(WAVEFORM, 0, n)) for n in (0, 1)]
    )
    target = otfs.Target.at_snr(WAVEFORM, 6e3, 100, snr_db=40)
    rx = otfs.Channel.for_waveform(WAVEFORM, [target], noise_power=1)(tx)
    results, observed, flowgraph = [], [], gr.top_block()
    receiver = otfs.Receiver(
        WAVEFORM,
        WINDOW,
        path=tmp_path / "found.jsonl",
        on_frame=results.append,
        on_observation=lambda result, observation: observed.append(result),
        tracking=otfs.TrackingSettings(confirm_hits=2),
        tracks_path=tmp_path / "tracks.jsonl",
        targets=1,
    )
    flowgraph.connect(graphs.source(rx), (receiver, 0))
    flowgraph.connect(graphs.source(tx), (receiver, 1))
    otfs.run(flowgraph)
    assert [result.frame for result in results] == [0, 1]
    assert observed == results
    assert receiver.status.frames_done == 2
    assert (tmp_path / "found.jsonl").read_text().count("\n") == 2
    assert (tmp_path / "tracks.jsonl").read_text().count("\n") == 1


def test_targets_take_their_other_fields_as_keywords():
    path, echo = otfs.State(6e3, 100, 5), {"phase_rad": 1, "fluctuation": "swerling1"}
    expected = otfs.Target(6e3, 100, 1, acceleration_mps2=5, trajectory=path, **echo)
    replaced = {"rate_mps": 0, "acceleration_mps2": 0}  # The trajectory's own take their place.
    assert otfs.Target.on(path, amplitude=1, **echo, **replaced) == expected
    level = {"snr_db": 0, "noise_power": WAVEFORM.cells}
    assert otfs.Target.at_snr(WAVEFORM, 0, **level, trajectory=path, **echo, **replaced) == expected
