"""Estimate the targets in every frame of a pair of recordings."""

import argparse
import contextlib
import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ..checks import InputError
from ..estimation.detection import FrameResult
from ..io import records
from ..io.scene import Scene, load_scene
from ..waveform.grid import Waveform
from . import console

if TYPE_CHECKING:
    from ..io.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", type=Path, metavar="SCENE", help="scene file (TOML)")
    parser.add_argument("--tx", type=Path, required=True, help="what was sent (SigMF)")
    parser.add_argument("--rx", type=Path, required=True, help="what was received (SigMF)")
    parser.add_argument(
        "--format",
        choices=records.FORMATS,
        help="default: from the name of --output, or else a table",
    )
    parser.add_argument("-o", "--output", type=Path, help="default: standard output")
    parser.add_argument("--threads", type=int, help="in place of the scene's estimator.threads")
    console.add_force(parser)


def run(options: argparse.Namespace) -> int:
    from ..io.recording import open_recording

    scene = load_scene(options.scene)
    if options.threads is not None:
        settings = dataclasses.replace(scene.estimator, threads=options.threads)
        scene = dataclasses.replace(scene, estimator=settings)
    tx, rx = open_recording(options.tx), open_recording(options.rx)
    for recording in (tx, rx):
        _check_recording(recording, scene.waveform)
    inputs = [options.scene, tx.path, tx.data_path, rx.path, rx.data_path]
    console.check_outputs([options.output], options.force, inputs)
    style = options.format or (records.format_of(options.output) if options.output else "table")

    with console.exclusive_stdout() as stdout:
        return _stream(scene, tx, rx, style, options.output or stdout)


def _check_recording(recording: "Recording", waveform: Waveform) -> None:
    if not math.isclose(recording.sample_rate_hz, waveform.sample_rate_hz, rel_tol=1e-9):
        raise InputError(
            f"{recording.path}: core:sample_rate {recording.sample_rate_hz:.10g} does not match "
            f"waveform.subcarriers × waveform.spacing_hz = {waveform.sample_rate_hz:.10g}"
        )
    if recording.frequency_hz not in (None, 0, waveform.carrier_hz):
        raise InputError(
            f"{recording.path}: core:frequency {recording.frequency_hz:.12g} does not match "
            f"waveform.carrier_hz = {waveform.carrier_hz:.12g}"
        )
    if recording.samples < waveform.cells:
        raise InputError(
            f"{recording.data_path}: truncated; it has {recording.samples} samples, and one frame "
            f"needs {waveform.cells}"
        )


def _stream(
    scene: Scene, tx: "Recording", rx: "Recording", style: str, output: Path | TextIO
) -> int:
    from gnuradio import gr

    from ..blocks import guard
    from ..blocks.recording_source import RecordingSource
    from ..blocks.stations import Receiver

    total = math.ceil(tx.samples / scene.waveform.frame_samples)

    def report(result: FrameResult) -> None:
        with bar.external_write_mode() if shares_terminal else contextlib.nullcontext():
            writer.write(records.detection_records(result))

    receiver = Receiver(scene.waveform, scene.window, on_frame=report, settings=scene.estimator)
    flowgraph, sink = gr.top_block(), receiver.sink
    sources = RecordingSource(rx), RecordingSource(tx)
    for port, source in enumerate(sources):
        flowgraph.connect(source, (receiver, port))

    with contextlib.ExitStack() as stack:
        if isinstance(output, Path):
            output = stack.enter_context(records.create_text(output))
        writer = records.RecordWriter(output, style, records.DETECTION_COLUMNS)
        bar, shares_terminal = stack.enter_context(console.progress(total)), output.isatty()
        try:
            guard.run(
                flowgraph, lambda: bar.update(sink.frames_done + sink.frames_unusable - bar.n)
            )
        except KeyboardInterrupt:
            console.note(f"{sink.frames_done} of {total} frames estimated")
            raise

    cut_off = total - sink.frames_done - sink.frames_unusable
    console.note(
        f"{sink.frames_done} of {total} frames estimated; skipped: {sink.frames_unusable} with NaN "
        f"samples or nothing sent, {cut_off} cut off by the end of a recording"
    )
    if cut_off == total:
        raise InputError(f"{rx.data_path}: truncated; it ends before the first frame's echo does")
    if not sink.frames_done:
        raise InputError(f"{rx.data_path} and {tx.data_path}: no frame could be used")
    return 0
