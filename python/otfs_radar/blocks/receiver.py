"""The receiver as one block."""

from collections.abc import Callable
from functools import partial
from typing import Unpack

from gnuradio import gr

from ..estimation.detection import FrameResult
from ..estimation.settings import EstimatorFields, EstimatorSettings
from ..receiver.passive.antenna import Antenna
from ..receiver.processor import Listener
from ..receiver.radar import Radar
from ..receiver.references import Reference, StreamReference
from ..receiver.settings import DirectPath, RadioSettings
from ..tracking.settings import TrackingSettings
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import messages
from .bridge import complex_ports
from .decoded_reports import DECODED_PORTS, DecodedReports, check_paths
from .intake import RadioIntake, RadioStream, ReferenceIntake, SentStream
from .reports import PORTS, FileName, Reports, StatusReports


class Receiver(gr.hier_block2):  # type: ignore[misc]
    """A `Radar` in a flowgraph; that class describes the arguments.

    Input 0: received samples, with any rx_time, rx_rate and rx_freq tags. Input 1: the transmitted
    "samples" or "symbols", or the stream of a reference "antenna" with tags like those of input 0,
    as `reference` says. A `SeededReference` or a `DecodedReference` needs no such input.

    Results go out on the message ports `detections`, `frames`, `tracks`, `view` and `status`.
    Detections also go to the .csv, .jsonl or .txt file `path`, and tracks to `tracks_path`.

    With a `DecodedReference`, each frame's bytes go out on the port `data` and to `data_path`, and
    its symbols on the port `symbols` and to `symbols_path`. Its EVM goes with both messages, and to
    the .csv, .jsonl or .txt file `evm_path`.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        reference: str | Reference = "samples",
        radio: RadioSettings | None = None,
        direct: DirectPath | None = None,
        *,
        path: FileName = None,
        tracks_path: FileName = None,
        data_path: FileName = None,
        symbols_path: FileName = None,
        evm_path: FileName = None,
        settings: EstimatorSettings | None = None,
        method: str | None = None,
        targets: int | None = None,
        false_alarm: float | None = None,
        threads: int | None = None,
        tracking: TrackingSettings | None = None,
        on_frame: Callable[[FrameResult], object] | None = None,
        on_observation: Listener | None = None,
        **options: Unpack[EstimatorFields],
    ) -> None:
        files = {"data_path": data_path, "symbols_path": symbols_path, "evm_path": evm_path}
        check_paths(reference, [path, tracks_path], **files)
        reports: Reports  # Made last, so that bad settings replace no file.
        radar = Radar(
            *(waveform, window, reference, radio, direct),
            settings=settings,
            method=method,
            targets=targets,
            false_alarm=false_alarm,
            threads=threads,
            tracking=tracking or (TrackingSettings() if tracks_path else None),
            on_observation=lambda result, seen: reports.publish(result, seen),
            **options,
        )
        source, feed_tx = radar.reference, partial(radar.feed, (), wait=False)
        stream: SentStream | RadioStream | None = None
        if isinstance(source, StreamReference):
            stream = SentStream(source, feed_tx)
        elif isinstance(source, Antenna):
            stream = RadioStream("tx", radar.framer, source.timeline, feed_tx)
        super().__init__("otfs_receiver", complex_ports(2 if stream else 1), complex_ports(0))
        self.status = self.gate = self.sink = radar.status  # It has the counts of both.
        intake = RadioIntake("otfs_receiver", radar, radar.framer, partial(radar.feed, wait=False))
        reports = Reports(
            intake,
            waveform,
            window,
            tracking,
            radar.status,
            (path, tracks_path),
            on_frame,
            on_observation,
        )
        DecodedReports(intake, source, list(files.values()))
        StatusReports(intake, radar.status)
        self._blocks = intake, stream and ReferenceIntake(intake.pump, stream)
        for port, block in enumerate(filter(None, self._blocks)):
            self.connect((self, port), block)
        messages.export(self, intake, *PORTS, *DECODED_PORTS, messages.STATUS)
