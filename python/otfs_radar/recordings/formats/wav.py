"""IQ in WAV and RF64 files: I on the left channel and Q on the right.

Audio libraries believe the header's sizes, and so read little or nothing of a file whose recorder
was killed. The chunks are therefore walked here.
"""

import re
import struct
from typing import NamedTuple

from ...checks import InputError
from ..clocks import Clock
from ..dataset import Dataset
from ..pipe import Pipe
from .interface import Contents, Request
from .wav_tuning import start_capture

MAX_CHUNKS = 1000
MAX_CHUNK_BYTES = 2**20  # Of the chunks that are read; others are skipped at any size.

_ORDERS = {b"RIFF": "<", b"RF64": "<", b"BW64": "<", b"RIFX": ">"}
_WANTED = (b"fmt ", b"ds64", b"auxi")
_CHUNK_NAME = re.compile(rb"[\w][\w .-]{3}")
_UNSET = 0xFFFFFFFF
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_NUMBERS = {
    (_PCM, 1): "u8",
    (_PCM, 2): "i16",
    (_PCM, 3): "i24",
    (_PCM, 4): "i32",
    (_FLOAT, 4): "f32",
    (_FLOAT, 8): "f64",
}


class _Chunk(NamedTuple):
    name: bytes
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size + self.size % 2


def recognises(request: Request) -> bool:
    """A file that only has the name is a damaged WAV, unless the user describes it as raw IQ."""
    signed = request.head[:4] in _ORDERS and request.head[8:12] == b"WAVE"
    named = request.path.suffix.lower() in (".wav", ".rf64") and not request.options.datatype
    return signed or named


def read(request: Request) -> Contents:
    file, head = request.dataset, request.head
    if head[:4] not in _ORDERS or head[8:12] != b"WAVE":
        raise InputError("truncated or damaged WAV header; it does not begin with RIFF or RF64")
    order, bodies = _ORDERS[head[:4]], dict[bytes, bytes]()
    data = _find_data(file, order, bodies)
    (file_bytes,) = struct.unpack_from(order + "I", head, 4)
    if len(bodies.get(b"ds64", b"")) >= 16 and data.size == _UNSET:
        file_bytes, data_bytes = struct.unpack_from("<QQ", bodies[b"ds64"])
        data = data._replace(size=data_bytes)
    if isinstance(file, Pipe):
        # A program that writes to a pipe cannot know the length, unless it has more to follow.
        followed = data.size > 0 and data.end <= file_bytes < _UNSET
        samples: Dataset | Pipe = file.part(data.start, data.size if followed else None)
    else:
        samples = _samples_in_file(request, file, order, data, bodies)
    datatype, channels, rate_hz = _sample_format(request, bodies.get(b"fmt ", b""), order)
    source = request.interleaved(samples, datatype, channels)
    start = start_capture(bodies.get(b"auxi"), request.path.name, request.remarks)
    return Contents(request.path, source, rate_hz or None, [start], Clock.HOST)


def _chunk_at(file: Dataset | Pipe, offset: int, order: str) -> _Chunk | None:
    head = file.peek(offset, 8)
    if len(head) < 8 or not _CHUNK_NAME.fullmatch(head[:4]):
        return None
    return _Chunk(head[:4], offset + 8, struct.unpack(order + "I", head[4:])[0])


def _keep(file: Dataset | Pipe, chunk: _Chunk, bodies: dict[bytes, bytes]) -> None:
    if chunk.name in _WANTED:
        if chunk.size > MAX_CHUNK_BYTES:
            raise InputError(
                f"damaged WAV header; its {chunk.name.decode().strip()} chunk claims "
                f"{chunk.size:,} bytes, over the limit of {MAX_CHUNK_BYTES:,}"
            )
        bodies.setdefault(chunk.name, file.peek(chunk.start, chunk.size))


def _find_data(file: Dataset | Pipe, order: str, bodies: dict[bytes, bytes]) -> _Chunk:
    """The chunk of samples. The wanted chunks before it go into `bodies`."""
    offset, unpadded = 12, 12
    for _ in range(MAX_CHUNKS):
        # Some writers leave out the byte that pads a chunk to an even size.
        padded = offset == unpadded or not file.peek(unpadded, 1).isalpha()
        if not (chunk := _chunk_at(file, offset if padded else unpadded, order)):
            raise InputError(
                f"truncated or damaged WAV header; no chunk begins at byte {offset:,}, and there "
                "was no data chunk"
            )
        if chunk.name == b"data":
            return chunk
        _keep(file, chunk, bodies)
        offset, unpadded = chunk.end, chunk.start + chunk.size
    raise InputError(f"damaged WAV header; it has over {MAX_CHUNKS} chunks before its samples")


def _samples_in_file(
    request: Request, file: Dataset, order: str, data: _Chunk, bodies: dict[bytes, bytes]
) -> Dataset:
    """The header's size is believed only if the file ends there, or goes on with other chunks."""
    offset, later = data.end, list[_Chunk]()
    while len(later) < MAX_CHUNKS and (chunk := _chunk_at(file, offset, order)):
        later.append(chunk)
        offset = chunk.end
    if offset - 1 <= file.size <= offset + (7 if later else 0):
        for chunk in later:
            _keep(file, chunk, bodies)
        return file.part(data.start, data.size)
    request.remarks.append(
        f"its WAV header was never finished, or the file was cut; the header counts {data.size:,} "
        f"bytes of samples, and the {file.size - data.start:,} that follow it are read"
    )
    return file.part(data.start)


def _sample_format(request: Request, body: bytes, order: str) -> tuple[str, int, int]:
    """The sample type, the number of IQ channels and the rate, from the fmt chunk."""
    if len(body) < 16:
        raise InputError("damaged WAV header; its fmt chunk is missing or too short")
    coding, tracks, rate_hz, _, frame_bytes, bits = struct.unpack_from(order + "HHIIHH", body)
    if coding == _EXTENSIBLE and len(body) >= 28:
        (coding,) = struct.unpack_from(order + "I", body, 24)
    if request.options.datatype:
        return request.options.datatype, max(tracks // 2, 1), rate_hz
    if coding not in (_PCM, _FLOAT):
        raise InputError(
            f"the WAV header gives the coding {coding:#x}; only PCM and float are read"
        )
    width = frame_bytes // max(tracks, 1)
    if (
        (coding, width) not in _NUMBERS
        or width * tracks != frame_bytes
        or not 0 < bits <= 8 * width
    ):
        raise InputError(
            f"damaged WAV header; {tracks} channels of {bits} bits do not make samples of "
            f"{frame_bytes} bytes. If you know the type, give {request.options.name('datatype')}"
        )
    stated = "cr"[tracks % 2] + _NUMBERS[coding, width] + ("_be" if order == ">" else "_le")
    return request.sample_type(f"a WAV with {tracks} channel(s)", stated), tracks // 2, rate_hz
