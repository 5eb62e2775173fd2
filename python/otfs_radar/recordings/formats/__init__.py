"""The formats of recordings. A new one is a module here, and a line in `FORMATS`."""

from . import digital_rf, file_meta, gqrx, mat, npy, raw, sdriq, sigmf, wav
from .interface import Contents, Format, Request

# The first that recognises a file reads it.
FORMATS: tuple[Format, ...] = (
    sigmf,
    digital_rf,
    wav,
    npy,
    mat,
    file_meta,
    sdriq,
    gqrx,
    raw,
)


def read(request: Request) -> Contents:
    """What the file holds. A header that the user skips is not looked at."""
    formats = FORMATS if request.options.header_bytes is None else (sigmf, gqrx, raw)
    return next(kind for kind in formats if kind.recognises(request)).read(request)
