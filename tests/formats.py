"""Recordings as other programs write them, from those programs' sources and manuals."""

import struct
import zlib

import numpy as np

NOON_S = 1_772_366_400  # date -ud 2026-03-01T12:00 +%s
# Every type holds these exactly, as they are multiples of 1/128.
SAMPLES = (np.random.default_rng(1).integers(-127, 128, (600, 2)) @ [1, 1j] / 128).astype("c8")


def integers(samples, bits, dtype):
    return np.round(np.ascontiguousarray(samples).view("f4") * 2.0 ** (bits - 1)).astype(dtype)


def all_of(recording):
    """The samples, which reading at random and reading in blocks must agree on."""
    samples = np.concatenate([np.empty(0, "c8"), *recording.blocks(250)])
    assert samples.dtype == np.complex64 and samples.size == recording.samples
    assert np.array_equal(recording.read(7, 10**6), samples[7:], equal_nan=True)
    return samples


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def auxi(frequency_hz):
    start = struct.pack("<8H", 2026, 3, 0, 1, 12, 0, 0, 250)
    return chunk(b"auxi", (start + start + struct.pack("<I", frequency_hz)).ljust(164, b"\0"))


def wav(samples=SAMPLES, before=b"", after=b"", size=None, rf64=False, rate_hz=2_000_000):
    """16 bits. `size` is what an unfinished header says of the samples."""
    data = integers(samples, 16, "<i2").tobytes()
    size = len(data) if size is None else size
    head = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate_hz, 4 * rate_hz, 4, 16)) + before
    total = min(size + len(head) + len(after) + 12, 2**32 - 1) if size else 0
    if rf64:
        head = chunk(b"ds64", struct.pack("<QQQI", total + 36, size, size // 4, 0)) + head
        size = total = 2**32 - 1
    start = (b"RF64" if rf64 else b"RIFF") + struct.pack("<I", total) + b"WAVE"
    return start + head + b"data" + struct.pack("<I", size) + data + after


def sdriq(samples=SAMPLES, bits=16, ticks=NOON_S, rate_hz=2_000_000, frequency_hz=10_489_000_000):
    head = struct.pack("<IQQII", rate_hz, frequency_hz, ticks, bits, 0)
    data = integers(samples, min(bits, 24), "<i2" if bits == 16 else "<i4").tobytes()
    return head + struct.pack("<I", zlib.crc32(head)) + data


def file_meta(path, samples=SAMPLES, tags=(), detached=False, extras=None, item="cf32", **how):
    """Written by GNU Radio's own sink. A tag is (offset, key, value); a tuple is a time."""
    import pmt
    from gnuradio import blocks, gr

    def value(given):
        if isinstance(given, tuple):
            return pmt.make_tuple(pmt.from_uint64(given[0]), pmt.from_double(given[1]))
        return pmt.to_pmt(given)

    tags = [
        gr.tag_utils.python_to_tag((offset, pmt.intern(key), value(given), pmt.PMT_F))
        for offset, key, given in tags
    ]
    vector = how.get("vector", 1)
    if item == "cf32":
        source = blocks.vector_source_c(samples, False, vector, tags)
        size, number = 8 * vector, blocks.GR_FILE_FLOAT
    else:
        source = blocks.vector_source_s(integers(samples, 16, "i2").tolist(), False, 2, tags)
        size, number = 4, blocks.GR_FILE_SHORT
    rates = how.get("rate_hz", 1e6), how.get("relative_rate", 1)
    extras = pmt.to_pmt(extras) if extras else pmt.make_dict()
    is_complex = item != "vectors of two shorts"
    sink = blocks.file_meta_sink(size, str(path), *rates, number, is_complex, 100, extras, detached)
    flowgraph = gr.top_block()
    flowgraph.connect(source, sink)
    flowgraph.run()
    sink.close()
    return path


def mat73(path, **variables):
    """MATLAB's HDF5: a header in the user block, axes reversed, complex numbers as records."""
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            value = np.atleast_2d(value).T.copy()
            if value.dtype.kind == "c":
                value = value.view([("real", value.real.dtype), ("imag", value.real.dtype)])
            file.create_dataset(name, data=value, compression="gzip" if value.size > 1 else None)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM")
    return path


def digital_rf(folder, blocks, continuous=False, tunings=None):
    """`blocks` are arrays by their first sample's number after noon; a file holds 250 samples."""
    import digital_rf as library

    (folder / "metadata").mkdir(parents=True)
    first, start = next(iter(blocks.values())), NOON_S * 250_000
    with library.DigitalRFWriter(
        *(str(folder), first.dtype, 1, 1, start, 250_000, 1),
        is_complex=True,
        num_subchannels=first.reshape(len(first), -1).shape[1] // (1 + (first.dtype.kind != "c")),
        is_continuous=continuous,
        marching_periods=False,
    ) as writer:
        for offset, samples in blocks.items():
            writer.rf_write(samples, offset)
    writer = library.DigitalMetadataWriter(str(folder / "metadata"), 1, 1, 250_000, 1, "metadata")
    for offset, frequencies_hz in (tunings or {}).items():
        writer.write(start + offset, [{"center_frequencies": np.array(frequencies_hz)}])
    return folder
