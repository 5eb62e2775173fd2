"""Run a simulated flowgraph, print truth beside estimate and bound, and save a picture."""

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..channel.impairments import Impairments
from ..channel.targets import Target
from ..channel.truth import frame_truth
from ..checks import InputError
from ..estimation.bounds import cramer_rao
from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..estimation.settings import EstimatorSettings
from ..receiver.decoding.reference import DecodedReference
from ..receiver.radar import ANTENNA, Radar
from ..receiver.settings import RadioSettings
from ..results.records import Record, RecordWriter
from ..scenes.antennas import Antennas
from ..scenes.scene import Scene, Simulation, load_scene
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import console, simulate

_COLUMNS = {
    "frame": "5d",
    "true_range_m": "12.2f",
    "range_m": "12.2f",
    "error_m": "7.2f",
    "bound_m": "7.2f",
    "true_rate_mps": "10.2f",
    "rate_mps": "10.2f",
    "error_mps": "7.3f",
    "bound_mps": "7.3f",
    "snr_db": "6.1f",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scene",
        type=Path,
        nargs="?",
        metavar="SCENE",
        help="scene file (default: the paper's system and one target at 30 dB)",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        default=Path("otfs-radar-demo.png"),
        metavar="FILE",
        help="where to save the picture (default: %(default)s)",
    )
    simulate.add_simulation_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..plots import figures

    scene = load_scene(options.scene) if options.scene else _paper_scene()
    scene = simulate.with_simulation_options(scene, options)
    if not scene.targets:
        raise InputError(f"{options.scene}: target: missing; the demo needs a [[target]] table")
    if scene.decode and (scene.impairments or Impairments()).direct_db is None:
        raise InputError(
            f"{options.scene}: decode: needs a direct signal; give impairments.direct_db"
        )
    console.check_outputs([options.plot], True)
    figures.check_name(options.plot)

    waveform, direct_mps = scene.waveform, scene.direct.at(0).rate_mps if scene.broadcast else 0
    fastest = max(abs(target.rate_mps - direct_mps) for target in scene.targets)
    walk = fastest * waveform.burst_samples / waveform.sample_rate_hz / waveform.range_cell_m
    sent, bound = f"{waveform.subcarriers} subcarriers × {waveform.symbols} symbols", "Cramér–Rao's"
    if scene.broadcast:
        sent = f"An unknown {scene.broadcast.kind.upper()} signal"
        bound = "the deviation that the receiver states"
    speed = f"{fastest / 1e3:.1f} km/s" if fastest >= 1e3 else f"{fastest:.0f} m/s"
    speed += " against the direct path" * bool(direct_mps)
    print(
        f"{sent} at {waveform.carrier_hz / 1e9:g} GHz; a cell is {waveform.range_cell_m:.1f} m × "
        f"{waveform.rate_cell_mps:.2f} m/s.\nAt {speed} a target crosses "
        f"{walk:.1f} range cells in a frame. The bound is {bound}.\n"
    )
    table = RecordWriter(sys.stdout, "table", _COLUMNS)
    first = _run_passive(scene, table) if scene.broadcast else _run_flowgraph(scene, table)
    _save_picture(scene, first or _first_frame(scene), options.plot)
    print(f"\nSaved {options.plot}")
    return 0


def _paper_scene() -> Scene:
    waveform = Waveform(4e9, 15e3, subcarriers=512, symbols=128, guard_samples=512)
    return Scene(
        waveform,
        Window(range_m=(500e3, 519e3), rate_mps=(15e3, 16e3)),
        EstimatorSettings(targets=1),
        (Target.at_snr(waveform, range_m=512_345.6, rate_mps=15_543.2, snr_db=30),),
        Simulation(frames=8),
    )


def _run_flowgraph(scene: Scene, table: RecordWriter) -> Observation | None:
    """With impairments it runs the whole receiver, and returns the first frame as cleaned."""
    from gnuradio import gr

    from ..blocks import guard
    from ..blocks.channel import MigrationChannel
    from ..blocks.estimator_sink import EstimatorSink
    from ..blocks.gate import ReceiveGate
    from ..blocks.modem import Demodulator, Modulator
    from ..blocks.receiver import Receiver
    from ..blocks.symbol_source import SymbolSource

    waveform, window, simulation = scene.waveform, scene.window, scene.simulation
    source = SymbolSource(
        waveform, simulation.seed, simulation.constellation, simulation.frames, decode=scene.decode
    )
    channel = MigrationChannel(
        waveform.sample_rate_hz,
        waveform.carrier_hz,
        scene.targets,
        simulation.noise_power,
        simulation.seed,
        waveform.frame_samples,
        waveform.spectrum,
        tail_samples=simulate.tail_samples(scene),
        impairments=scene.impairments,
    )
    options: dict[str, Any] = {
        "on_frame": lambda result: table.write(_compare(scene, result)),
        "settings": scene.estimator,
        "tracking": scene.tracking,
    }
    flowgraph, modulator, first = gr.top_block(), Modulator(waveform), list[Observation]()
    flowgraph.connect(source, modulator, channel)
    if scene.impairments:
        radio = _simulated_radio(scene, scene.impairments)
        options["on_observation"] = lambda _, seen: first.extend([] if first else [seen])
        reference = DecodedReference(waveform, scene.decode) if scene.decode else "symbols"
        receiver = Receiver(waveform, window, reference, radio, scene.direct, **options)
        flowgraph.connect(channel, (receiver, 0))
        if not scene.decode:
            flowgraph.connect(source, (receiver, 1))
    else:
        gate, sink = ReceiveGate(waveform, window), EstimatorSink(waveform, window, **options)
        flowgraph.connect(channel, gate, Demodulator(waveform), (sink, 0))
        flowgraph.connect(source, (sink, 1))
        if window.follow:
            flowgraph.msg_connect(sink, "tracks", gate, "tracks")
    guard.run(flowgraph)
    return first[0] if first else None


def _run_passive(scene: Scene, table: RecordWriter) -> Observation | None:
    """Returns the first frame as cleaned."""
    antennas, first = Antennas(scene), list[Observation]()
    radar = Radar(
        scene.waveform,
        scene.window,
        ANTENNA,
        _simulated_radio(scene, antennas.impairments),
        scene.direct,
        settings=scene.estimator,
        tracking=scene.tracking,
        on_frame=lambda result: table.write(_compare(scene, result)),
        on_observation=lambda _, seen: first.extend([] if first else [seen.copy()]),
    )
    for reference, rx in antennas:
        radar.feed(rx, reference)
    radar.finish()
    return first[0] if first else None


def _simulated_radio(scene: Scene, impairments: Impairments) -> RadioSettings:
    return dataclasses.replace(
        scene.radio,
        sample_rate_hz=impairments.sample_rate_hz,
        frequency_hz=scene.waveform.carrier_hz + impairments.offset_hz,
        converter_hz=0.0,
        start_s=None,
        live=False,
    )


def _compare(scene: Scene, result: FrameResult) -> list[Record]:
    """A row for each target, with the nearest detection if one lies within five cells."""
    waveform, simulation = scene.waveform, scene.simulation
    rows = []
    for truth in frame_truth(
        waveform, scene.targets, simulation.noise_power, simulation.seed, result.frame
    ):
        row: Record = dict.fromkeys(_COLUMNS)
        row.update(frame=result.frame, true_range_m=truth["range_m"])
        row.update(true_rate_mps=truth["rate_mps"])
        if truth["snr_db"] is not None and not scene.broadcast:
            row["bound_m"], row["bound_mps"] = cramer_rao(
                waveform, truth["snr_db"], truth["range_m"]
            )
        nearest = 5.0
        for found in result.detections:
            error_m, error_mps = (
                found.range_m - truth["range_m"],
                found.rate_mps - truth["rate_mps"],
            )
            cells = np.hypot(error_m / waveform.range_cell_m, error_mps / waveform.rate_cell_mps)
            if cells < nearest:
                nearest = cells
                row.update(range_m=found.range_m, rate_mps=found.rate_mps, snr_db=found.snr_db)
                row.update(error_m=error_m, error_mps=error_mps)
                if scene.broadcast:  # The bound depends on the signal's spectrum.
                    row.update(bound_m=found.range_std_m, bound_mps=found.rate_std_mps)
        rows.append(row)
    return rows


def _first_frame(scene: Scene) -> Observation:
    """The seed gives the flowgraph's first frame again, sample for sample."""
    if scene.decode:
        raise InputError(
            f"no frame could be decoded as {scene.decode.constellation}; raise "
            "impairments.direct_db"
        )
    if scene.impairments:
        raise InputError(
            "the receiver estimated no frame; with direct.sync, give impairments.direct_db"
        )
    tx = scene.make_reference().frame(0).samples
    rx = scene.make_channel()(tx, scene.waveform.guard_samples + simulate.tail_samples(scene))
    return scene.make_estimator().observe(tx, rx)


def _save_picture(scene: Scene, observation: Observation, path: Path) -> None:
    from ..plots import figures, migration

    strongest = max(scene.targets, key=lambda target: target.amplitude)
    figures.save(migration.compare(observation, strongest), path)
