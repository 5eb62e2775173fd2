"""SigMF: a pair of files or an archive."""

import itertools
import json
import posixpath
import re
from collections.abc import Collection
from pathlib import Path

from ... import checks
from ...checks import InputError
from ...text import decode
from .. import archives
from ..captures import Capture
from ..clocks import Clock
from ..dataset import Dataset
from ..errors import naming
from ..metadata import DATA, META, RECORDER, UNKNOWN_GAP, Metadata, pair_paths
from ..options import MAX_CHANNELS, MAX_RATE_HZ, Options
from ..pipe import Pipe, is_pipe
from ..timestamps import parse_datetime
from .interface import Contents, Request

ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.bz2", ".sigmf.zip")
MAX_METADATA_BYTES = 2**26

_NUMERIC_FIELD = re.compile(
    r"core:(sample_(rate|start|count)|num_channels|offset|(header|trailing)_bytes|global_index"
    r"|frequency|freq_(lower|upper)_edge)"
)
_NUMBER = re.compile(r"([-+]?\d{1,30})|[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,3})?")


def recognises(request: Request) -> bool:
    return bool(_archive(request) or _meta_path(request))


def read(request: Request) -> Contents:
    dataset: Dataset | Pipe
    if path := _archive(request):
        wanted = pair_paths(request.path)[0].name if path == request.path.parent else None
        with naming(path):
            part, metadata, dataset = _in_archive(path, wanted)
    else:
        path, part = _meta_path(request) or request.path, ""
        metadata = _read_metadata(path)
        with naming(path):
            dataset = _data_beside(request, path, metadata)
    with naming(path):
        return _contents(request, path, part, metadata, dataset)


def _archive(request: Request) -> Path | None:
    """The archive that the path is, lies in, or is the stem of."""
    path = request.path
    if path.parent.name.endswith(ARCHIVES) and path.parent.is_file():
        return path.parent
    if path.is_file():
        if path.name.endswith(ARCHIVES):
            return path
        plain = request.options.header_bytes is None and not _meta_path(request)
        return path if plain and request.head[257:262] == b"ustar" else None
    if request.pipe or path in pair_paths(path) or pair_paths(path)[0].exists():
        return None
    return next((named for end in ARCHIVES if (named := Path(f"{path}{end}")).is_file()), None)


def _meta_path(request: Request) -> Path | None:
    """The metadata file that belongs to the path, even if that file is missing."""
    path, options = request.path, request.options
    meta_path, data_path = pair_paths(path)
    if path == meta_path or meta_path.exists():
        return meta_path
    if path == data_path:
        return None if options.datatype and options.sample_rate_hz else meta_path
    if path.is_file() or request.pipe:
        beside = path.with_suffix(META)
        named = beside.is_file() and _read_metadata(beside)["global"].get("core:dataset")
        return beside if named == path.name else None
    return meta_path if data_path.exists() else None


def _data_beside(request: Request, meta_path: Path, metadata: Metadata) -> Dataset | Pipe:
    path = meta_path.parent / _data_name(meta_path.name, metadata)
    if metadata["global"].get("core:metadata_only") and not path.exists():
        raise InputError("core:metadata_only; it comes without samples")
    if not is_pipe(path):
        return Dataset.whole(path)
    if metadata["global"].get("core:trailing_bytes"):
        raise InputError(f"core:trailing_bytes: cannot be told from samples in the pipe {path}")
    request.pipe = request.pipe or Pipe(path)
    return request.pipe


def _in_archive(path: Path, wanted: str | None) -> tuple[str, Metadata, Dataset]:
    members = archives.members(path)
    meta_name = _choose(path, members, wanted)
    metadata = _parse(members[meta_name])
    folder, name = posixpath.split(meta_name)
    data_name = posixpath.join(folder, _data_name(name, metadata))
    if data_name not in members:
        raise InputError(f"truncated or incomplete; it has no {data_name}")
    return data_name, metadata, members[data_name]


def _choose(path: Path, members: Collection[str], wanted: str | None) -> str:
    names = {member: posixpath.basename(member) for member in members if member.endswith(META)}
    names = {member: name for member, name in names.items() if not name.startswith("._")}  # macOS
    if not names:
        raise InputError(f"truncated, or not a SigMF archive; it has no {META} file")
    found = [member for member, name in names.items() if wanted in (None, name)]
    if len(found) != 1:
        stems = [name.removesuffix(META) for name in names.values()]
        raise InputError(f"holds {', '.join(stems[:20])}; name one, as {path / stems[0]}")
    return found[0]


def _read_metadata(path: Path) -> Metadata:
    with naming(path):
        return _parse(Dataset.whole(path))


def _parse(file: Dataset) -> Metadata:
    if file.size > MAX_METADATA_BYTES:
        raise InputError(f"over the limit of {MAX_METADATA_BYTES:,} bytes for metadata")
    text = decode(file.peek(0, file.size))
    try:
        metadata = json.loads(text, object_hook=_with_numbers)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not SigMF metadata, or truncated ({error})") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError('not SigMF metadata; it has no "global" object')
    return metadata


def _with_numbers(fields: Metadata) -> Metadata:
    """A JSON object, with the numbers that it gives as text turned into numbers."""
    for key, value in fields.items():
        numeric = isinstance(value, str) and _NUMERIC_FIELD.fullmatch(key)
        if numeric and (match := _NUMBER.fullmatch(value.strip())):
            fields[key] = int(value) if match[1] else float(value)
    return fields


def _data_name(meta_name: str, metadata: Metadata) -> str:
    name = metadata["global"].get("core:dataset")
    if name in (None, ""):
        return meta_name.removesuffix(META) + DATA
    if not isinstance(name, str) or "/" in name or not name.isprintable():
        raise InputError(f"core:dataset: {name!r} must name a file in the same folder")
    return name


def _contents(
    request: Request, path: Path, part: str, metadata: Metadata, dataset: Dataset | Pipe
) -> Contents:
    header = metadata["global"]
    entries = metadata["captures"] = metadata.get("captures") or [{}]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError('not SigMF metadata; "captures" must be a list of objects')
    _override_header(header, request.options)
    datatype = header["core:datatype"] = request.sample_type(
        "core:datatype", header["core:datatype"]
    )
    rate_hz = checks.positive("core:sample_rate", header["core:sample_rate"], MAX_RATE_HZ)
    base = _base(entries, checks.whole("core:offset", header.get("core:offset", 0)))
    _override_captures(entries, base, request.options)
    captures, headers = [_capture(entry, base) for entry in entries], dict[int, int]()
    for capture, entry in zip(captures, entries, strict=True):
        if size := checks.whole("core:header_bytes", entry.get("core:header_bytes", 0)):
            headers[capture.first] = headers.get(capture.first, 0) + size
    sha512 = header.get("core:sha512")
    if sha512 and not (isinstance(sha512, str) and re.fullmatch("[0-9a-fA-F]{128}", sha512)):
        raise InputError("core:sha512: damaged; it must be 128 hexadecimal digits")
    source = request.interleaved(
        dataset,
        datatype,
        checks.whole("core:num_channels", header.get("core:num_channels", 1), 1, MAX_CHANNELS),
        headers=headers,
        trailing=checks.whole("core:trailing_bytes", header.get("core:trailing_bytes", 0)),
        sha512=sha512 or None,
    )
    # Our own recorder writes no time that a radio did not give.
    ours = header.get("core:recorder") == RECORDER or any(c.unknown_gap for c in captures)
    clock = Clock.RADIO if ours else Clock.UNSTATED
    return Contents(path, source, rate_hz, captures, clock, part, metadata, base)


def _override_header(header: Metadata, options: Options) -> None:
    for key, option in (("core:datatype", "datatype"), ("core:sample_rate", "sample_rate_hz")):
        header[key] = getattr(options, option) or header.get(key)
        if header[key] is None:
            raise InputError(f"{key}: missing; add it, or give {options.name(option)}")
    if options.channels:
        header["core:num_channels"] = options.channels


def _override_captures(entries: list[Metadata], base: int, options: Options) -> None:
    entries[0].setdefault("core:sample_start", base)
    if options.header_bytes is not None:
        if entries[0]["core:sample_start"] > base:
            entries.insert(0, {"core:sample_start": base})
        entries[0]["core:header_bytes"] = options.header_bytes
    if options.frequency_hz is not None:
        for entry in entries:
            entry["core:frequency"] = options.frequency_hz


def _base(entries: list[Metadata], offset: int) -> int:
    """The core:sample_start of the first sample: core:offset, unless the file counts from 0."""
    if any("core:sample_start" not in entry for entry in entries[1:]):
        raise InputError("core:sample_start: missing from a capture")
    starts = [checks.whole("core:sample_start", e.get("core:sample_start", 0)) for e in entries]
    for before, after in itertools.pairwise(starts):
        if after < before:
            raise InputError(f"core:sample_start: {after} follows {before}; captures must ascend")
    return offset if starts[0] >= offset else 0


def _capture(entry: Metadata, base: int) -> Capture:
    index, frequency_hz = entry.get("core:global_index"), entry.get("core:frequency")
    stamp = entry.get("core:datetime")
    time_s, time_step_s = (None, None) if stamp in (None, "") else parse_datetime(stamp)
    return Capture(
        int(entry["core:sample_start"]) - base,
        None if index is None else checks.whole("core:global_index", index),
        time_s,
        time_step_s,
        None if frequency_hz is None else checks.number("core:frequency", frequency_hz),
        checks.flag(UNKNOWN_GAP, entry.get(UNKNOWN_GAP, False)),
    )
