"""Records what a release offers, and has it write one small file of each format.

    python record_release.py FOLDER CHECKOUT

Run it with that release installed; CHECKOUT holds its sources. FOLDER must hold the two files
that only people write, scene.toml and study.toml, and nothing else. `released/` is the record of
commit 4a487cb. Never change a record: give a later release a folder of its own.
"""

import argparse
import dataclasses
import inspect
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pmt
import yaml
from gnuradio import blocks, gr
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import COMMANDS, main

# What only the scheduler and a block's own base class call.
HOOKS = {"fail", "forecast", "general_work", "next_piece", "process", "stopped"}
START_S = 1_800_000_000
GAP, RETUNED_AT, RETUNED_BY_HZ = slice(470, 500), 1008, 1e3


def python_lines():
    """A line for each name and member. That of a callable shows its parameters."""
    for name in dir(otfs):
        value = getattr(otfs, name)
        yield name + parameters(value)
        if not inspect.isclass(value):
            continue
        ours = [base for base in value.__mro__ if base.__module__.startswith(otfs.__name__)]
        members = {member for base in ours for member in vars(base)}
        if dataclasses.is_dataclass(value):
            members |= {field.name for field in dataclasses.fields(value)}
        for member in sorted(members - HOOKS):
            if not member.startswith("_") or member == "__call__":
                yield f"{name}.{member}{parameters(getattr(value, member, None))}"


def parameters(value):
    """The signature without types, and with `...` for a default that is not a plain literal."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return ""
    plain = []
    for parameter in inspect.signature(value).parameters.values():
        default = parameter.default
        literal = isinstance(default, int | float | str | tuple | None) and default != -np.inf
        if default is not parameter.empty and not literal:
            default = ...
        plain.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(plain)).replace("Ellipsis", "...")


def command_lines():
    """A line for each command, for each of its flags and positions, and for each choice."""
    for command, module in COMMANDS.items():
        module.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        positions = (f"argument {number}" for number in range(1, 100))
        yield command
        for action in parser._actions:
            for flag in action.option_strings or [next(positions)]:
                yield f"{command} {flag}"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def grc_lines(checkout):
    """A line for each field, for each of its options, and for each message port."""
    for path in sorted(checkout.glob("grc/*.block.yml")):
        block = yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        for field in block["parameters"]:
            line = f"{block['id']} {field['id']}"
            yield line
            yield from (f"{line} = {option}" for option in field.get("options", ()))
        for side in "inputs", "outputs":
            ports = (port for port in block.get(side, ()) if port.get("domain") == "message")
            yield from (f"{block['id']} {side}: {port['id']}" for port in ports)


def record(simulated, path):
    """Record the samples as a radio would that lost `GAP`, and was retuned later."""
    samples = simulated.read(0, simulated.samples) / 8
    rate_hz, centre_hz = simulated.sample_rate_hz, simulated.frequency_hz
    later = np.arange(samples.size - RETUNED_AT)
    samples[RETUNED_AT:] *= np.exp(-2j * np.pi * RETUNED_BY_HZ / rate_hz * later)

    def tag(offset, key, value):
        return gr.python_to_tag([offset, pmt.intern(key), value, pmt.PMT_F])

    def time(sample):
        return pmt.make_tuple(pmt.from_uint64(START_S), pmt.from_double(sample / rate_hz))

    retuned = RETUNED_AT - (GAP.stop - GAP.start)
    tags = [
        tag(0, "rx_time", time(0)),
        tag(0, "rx_rate", pmt.from_double(rate_hz)),
        tag(0, "rx_freq", pmt.from_double(centre_hz)),
        tag(GAP.start, "rx_time", time(GAP.stop)),
        tag(retuned, "rx_time", time(RETUNED_AT)),
        tag(retuned, "rx_freq", pmt.from_double(centre_hz + RETUNED_BY_HZ)),
    ]
    source, flowgraph = blocks.vector_source_c(np.delete(samples, GAP), tags=tags), gr.top_block()
    flowgraph.connect(source, otfs.RecordingSink(path, "ci16"))
    otfs.run(flowgraph)


def write_files(checkout, scratch):
    """Into the current folder."""

    def run(line, *paths):
        if main([*line.split(), *map(str, paths)]):
            sys.exit(f"failed: otfs-radar {line}")

    run("plan --write-scene planned.toml", checkout / "apps/scenes/two_satellites.toml")
    run("simulate planned.toml --frames 1 -o", scratch / "planned")
    shutil.copy(scratch / "planned_truth.jsonl", ".")

    run("simulate scene.toml -o", scratch / "echo")
    record(otfs.open_recording(scratch / "echo_rx"), "recording")
    estimate = "estimate scene.toml --rx recording"
    run(f"{estimate} -o detections.csv --tracks tracks.csv --annotations annotations")
    run(f"{estimate} -o detections.jsonl --tracks tracks.jsonl")
    run(f"{estimate} -o detections.txt --tracks tracks.txt")

    run("sweep study.toml -o sweep --workers 1 --trials 2")
    run("sweep study.toml -o sweep --workers 1")
    Path("sweep.png").unlink()

    # A cable of no length behind a radio whose own delay is 2.5 samples.
    os.environ["XDG_CONFIG_HOME"] = str(scratch)
    (scratch / "cable.toml").write_text(
        "waveform = {carrier_hz = 4e9, spacing_hz = 15625, subcarriers = 64, symbols = 32}\n"
        "window = {range_m = [0, 3e3], rate_mps = [-100, 100]}\n"
        "target = [{range_m = 749.481145, snr_db = 70}]\n"
    )
    run("simulate -o", scratch / "cable", scratch / "cable.toml")
    run(
        "calibrate --cable-m 0 --name bench --scene",
        *(scratch / "cable.toml", "--rx", scratch / "cable_rx"),
    )
    shutil.copy(scratch / "otfs_radar/calibrations.json", ".")


if __name__ == "__main__":
    folder, checkout = (Path(name).resolve() for name in sys.argv[1:])
    os.chdir(folder)
    lists = {"python": python_lines(), "commands": command_lines(), "grc": grc_lines(checkout)}
    for name, lines in lists.items():
        Path(f"{name}.txt").write_text("".join(f"{line}\n" for line in lines))
    with tempfile.TemporaryDirectory() as scratch:
        write_files(checkout, Path(scratch))
