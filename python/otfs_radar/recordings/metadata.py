"""SigMF's names, and SigMF metadata for a recording that came in another format."""

from fractions import Fraction
from pathlib import Path
from typing import Any

from .captures import Segment
from .source import Interleaved, Source
from .timestamps import format_datetime

META, DATA = ".sigmf-meta", ".sigmf-data"
SIGMF_VERSION = "1.2.0"  # Of what is written.
RECORDER = "gr-otfs_radar"
UNKNOWN_GAP = "otfs_radar:unknown_gap"  # On a capture: samples were lost before it, uncounted.
EXTENSION = {"name": "otfs_radar", "version": "1.0.0", "optional": True}

Metadata = dict[str, Any]


def pair_paths(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file of the recording called `path`."""
    stem = path.name.removesuffix(META).removesuffix(DATA)
    return path.parent / (stem + META), path.parent / (stem + DATA)


def describe(
    source: Source, rate_hz: float, segments: tuple[Segment, ...], start_ns: int | None
) -> Metadata:
    """Metadata with one capture for each segment, and one for each header among the samples."""
    header: Metadata = {"core:datatype": "cf32_le", "core:sample_rate": rate_hz}
    captures: dict[int, Metadata] = {}
    counted = 0.0  # Samples lost, at the last core:global_index.
    for segment in segments:
        capture = captures[segment.first] = {}
        if segment.frequency_hz is not None:
            capture["core:frequency"] = segment.frequency_hz
        if segment.position is None:
            capture[UNKNOWN_GAP] = True
            continue
        if start_ns is not None:
            time_s = Fraction(start_ns, 10**9) + Fraction(segment.position) / Fraction(rate_hz)
            capture["core:datetime"] = format_datetime(time_s)
        index = round(segment.position)
        if abs(index - segment.position) < 0.01 and index - segment.first >= counted:
            capture["core:global_index"], counted = index, index - segment.first
    if isinstance(source, Interleaved) and source.fits_sigmf:
        header |= {"core:datatype": source.datatype, "core:num_channels": source.channels}
        for first, size in source.headers.items():
            captures.setdefault(first, {})["core:header_bytes"] = size
    entries = [{"core:sample_start": first} | captures[first] for first in sorted(captures)]
    return {"global": header, "captures": entries}
