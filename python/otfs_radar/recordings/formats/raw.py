"""Raw IQ: nothing but samples, whose type and rate the user gives."""

import re

from ...checks import InputError
from ...text import decode
from ..datatypes import is_iq_type
from ..source import Interleaved
from .interface import Contents, Request

_LOOK_BYTES = 2**16
_TEXT = re.compile(rb"(?:\xef\xbb\xbf)?([\t\r\n -~]*)(\0*)")
_MARKUP = re.compile(
    r'\s*(<\?xml|<[A-Za-z][\w:-]{2,}[ >][\s -~]{12}|\{\s*"[\w:]{3,}"\s*:)', re.ASCII
)
# Files that are sometimes given as recordings, and whose bytes are not samples.
_OTHERS = {
    b"\x1f\x8b\x08": "a gzip file; unpack it, or pipe it in through zcat",
    b"\xfd7zXZ\0": "an xz file; unpack it, or pipe it in through xzcat",
    b"\x28\xb5\x2f\xfd": "a Zstandard file; unpack it, or pipe it in through zstdcat",
    b"PK\x03\x04": "a zip or .npz file; unpack it",
    b"\x89HDF\r\n": "an HDF5 file; for Digital RF, give the channel's folder",
    b"fLaC": "a FLAC file; convert it to WAV",
    b"riff\x2e\x91\xcf\x11": "a Wave64 file; convert it to RF64",
}


def recognises(request: Request) -> bool:
    """Any file may be raw IQ."""
    return True


def read(request: Request) -> Contents:
    options, suffix = request.options, request.path.suffix[1:]
    if options.header_bytes is None:
        _refuse_header(request)
    datatype = options.datatype or (suffix if is_iq_type(suffix) else None)
    missing = [
        f"{what} ({options.name(key)})"
        for what, key, value in (
            ("sample type, such as cf32, ci16 or cu8", "datatype", datatype),
            ("sample rate", "sample_rate_hz", options.sample_rate_hz),
        )
        if value is None
    ]
    if request.dataset and missing:  # A file that does not exist says so first.
        raise InputError(
            "has no SigMF metadata, nor a header of a known format; for raw IQ give its "
            + " and its ".join(missing)
        )
    return Contents(request.path, samples(request, datatype))


def samples(request: Request, datatype: str | None) -> Interleaved:
    """The whole file as samples, after the header that the user skips."""
    size = request.options.header_bytes
    datatype = request.sample_type("the name's sample type", datatype)
    return request.interleaved(request.dataset, datatype, headers={0: size} if size else {})


def _refuse_header(request: Request) -> None:
    """Guessing where the samples begin would shift every range, so the user must say it."""
    head, option = request.dataset.peek(0, _LOOK_BYTES), request.options.name("header_bytes")
    for signature, what in _OTHERS.items():
        if head.startswith(signature):
            raise InputError(f"by its header it is {what}. If it is raw IQ, give {option} 0")
    match = _TEXT.match(head)
    assert match
    if _MARKUP.match(decode(head[:256])) or _is_prose(match[1], bool(match[2])):
        extent = f" of about {match.end(1)} bytes" * (len(match[1]) > 8)
        padding = f", padded with zeros up to byte {match.end()}" * (len(match[2]) > 3)
        raise InputError(
            f"starts with a text header{extent}{padding}, which is not samples; give its exact "
            f"length as {option}"
        )


def _is_prose(text: bytes, terminated: bool) -> bool:
    """Slowly changing 8-bit samples can be printable too, but do not form lines of words."""
    return (
        len(text) >= 24
        and (terminated or b"\n" in text)
        and len(set(text)) >= 10
        and bool(re.search(rb"[A-Za-z]{4}[\"']?[ =:,\t\r\n]", text))
    )
