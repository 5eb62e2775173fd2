"""The part of `simulate` that records a passive radar's two antennas."""

import argparse
import contextlib
import shutil
from pathlib import Path

from ..channel.truth import TRUTH_COLUMNS, frame_truth
from ..checks import InputError
from ..results import records
from ..scenes.antennas import Antennas
from ..scenes.scene import Scene
from . import console


def record(scene: Scene, options: argparse.Namespace) -> int:
    from ..recordings.recorder import Recorder, pair_paths

    waveform, simulation, antennas = scene.waveform, scene.simulation, Antennas(scene)
    name = options.output or Path(options.scene.stem)
    reference, rx, truth_path = (
        Path(f"{name}_{end}") for end in ("reference", "rx", "truth.jsonl")
    )
    outputs = [*pair_paths(reference), *pair_paths(rx), truth_path]
    console.check_outputs(outputs, options.force, [options.scene, *antennas.impairments.files])
    needed, free = 16 * antennas.samples, shutil.disk_usage(rx.parent).free
    if needed > free:
        raise InputError(
            f"simulation.frames: {simulation.frames} frames need {needed / 1e9:.1f} GB, and "
            f"{rx.parent} has {free / 1e9:.1f} GB free"
        )

    # `estimate` adds a frequency converter's share to the tuning that a recording states.
    tuned_hz = waveform.carrier_hz - scene.radio.converter_hz + antennas.impairments.offset_hz
    with contextlib.ExitStack() as stack:
        recorders = [
            stack.enter_context(
                contextlib.closing(
                    Recorder(path, antennas.rate_hz, tuned_hz, text, overwrite=options.force)
                )
            )
            for path, text in ((reference, "Simulated reference antenna"), (rx, "Simulated echoes"))
        ]
        truth_file = stack.enter_context(records.create_text(truth_path))
        truth = records.RecordWriter(truth_file, "jsonl", TRUTH_COLUMNS)
        bar, written, frame = stack.enter_context(console.progress(simulation.frames)), 0, 0
        for pieces in antennas:
            for recorder, piece in zip(recorders, pieces, strict=True):
                recorder.write(piece)
            written += pieces[0].size
            while frame < simulation.frames * written // antennas.samples:
                truth.write(
                    frame_truth(
                        waveform, scene.targets, simulation.noise_power, simulation.seed, frame
                    )
                )
                frame += 1
                bar.update()
    console.note(f"wrote {simulation.frames} frames: {outputs[0]}, {outputs[2]}, {truth_path}")
    return 0
