"""Puts the file's name in front of every error that reading it raises."""

import contextlib
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..checks import InputError
from ..text import file_error

_DAMAGE = (EOFError, tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error)


class FileError(InputError):
    """An error whose message already names a file."""


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Report bad input, a failed read or failed unpacking as a fault of `path`."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.errno:
            raise FileError(file_error(path, error)) from None
        raise FileError(f"{path}: truncated or damaged; it does not unpack ({error})") from None


@contextlib.contextmanager
def through_library(path: Path, kind: str) -> Iterator[None]:
    """Like `naming`, around another project's reader, which may raise anything for a bad file."""
    with naming(path):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"truncated or damaged {kind} ({error!s:.200})") from None
