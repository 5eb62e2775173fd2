"""Samples that come through a FIFO."""

import argparse
import contextlib
import io
import itertools
import os
import threading
import tracemalloc

import numpy as np
import pytest
from files import write_sigmf
from formats import SAMPLES, auxi, chunk, file_meta, sdriq, wav
from gnuradio.otfs_radar import InputError, Waveform, open_recording
from gnuradio.otfs_radar.cli import recordings
from gnuradio.otfs_radar.recordings.reference import RecordedReference

MEBIBYTE = np.arange(2**17, dtype="c8").tobytes()


def fifos(pieces, *paths):
    """One writer, which gives each piece to each FIFO in turn."""

    def write():
        with contextlib.suppress(BrokenPipeError), contextlib.ExitStack() as stack:
            files = [stack.enter_context(path.open("wb")) for path in paths]
            for piece, file in ((piece, file) for piece in pieces for file in files):
                file.write(piece)
                file.flush()

    for path in paths:
        os.mkfifo(path)
    threading.Thread(target=write, daemon=True).start()
    return paths[0]


def npy():
    np.save(file := io.BytesIO(), SAMPLES)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        SAMPLES.tobytes(),
        wav(before=auxi(9), after=chunk(b"LIST", b"INFO")),
        wav(size=0),
        wav(size=1000),
        wav(size=2**32 - 1, rf64=True),
        sdriq(bits=24),
        npy(),
    ],
    ids=["raw", "wav", "size 0", "stale size", "rf64", "sdriq", "npy"],
)
def test_a_format_is_recognised_in_a_pipe(tmp_path, caplog, data):
    dribble = [data[at : at + 77] for at in range(0, len(data), 77)]
    recording = open_recording(fifos(dribble, tmp_path / "a.cf32"), sample_rate_hz=5)
    assert recording.samples is None
    begun, pieces = zip(*recording.pieces(200), strict=True)
    assert np.array_equal(np.hstack(pieces), SAMPLES) and not caplog.messages
    assert begun == (recording.segments[0], None, None)
    assert np.array_equal(recording.reopen(swap_iq=True).read(590, 99).imag, SAMPLES[590:].real)


def test_sigmf_s_data_may_be_a_pipe_that_ends_within_a_sample(tmp_path, caplog):
    path = write_sigmf(tmp_path / "a", SAMPLES, 1e6)
    (tmp_path / "a.sigmf-data").unlink()
    fifos([SAMPLES.tobytes()[:-3]], tmp_path / "a.sigmf-data")
    assert np.array_equal(np.hstack(list(open_recording(path).blocks(250))), SAMPLES[:-1])
    assert len(caplog.messages) == 1 and "5 bytes into a sample" in caplog.text


def test_a_pipe_gives_the_frames_that_were_sent_until_it_ends(tmp_path):
    waveform = Waveform(4e9, 1e3, 16, 16)
    whole, short = (
        open_recording(fifos([SAMPLES[:n].tobytes()], tmp_path / f"{n}.cf32"), sample_rate_hz=16e3)
        for n in (600, 255)
    )
    reference = RecordedReference(waveform, whole)
    assert np.array_equal(reference.frame(1).samples, SAMPLES[256:512])
    assert reference.has_ended(2) and not reference.has_ended(1)
    with pytest.raises(InputError, match=r"255\.cf32: truncated"):
        RecordedReference(waveform, short)


def test_a_format_that_needs_a_file_says_so(tmp_path):
    data = file_meta(tmp_path / "a").read_bytes()
    with pytest.raises(InputError, match="cannot be read from a pipe"):
        open_recording(fifos([data], tmp_path / "b"))


def test_memory_does_not_grow_with_the_stream(tmp_path):
    path = fifos(itertools.repeat(MEBIBYTE, 200), tmp_path / "a.cf32")
    tracemalloc.start()
    recording = open_recording(path, sample_rate_hz=1)
    ends = [block[-1] for block in recording.blocks(2**17)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ends == [2**17 - 1] * 200 and peak < 2**25
    assert recording.read(5, 1) == 5
    with pytest.raises(InputError, match=r"a\.cf32: a pipe cannot go back"):
        recording.read(2**22, 1)


@pytest.mark.parametrize("names", [("b", "a"), ("a",)], ids=["two pipes", "one pipe"])
def test_one_program_may_feed_both_ends(tmp_path, names):
    paths = [tmp_path / f"{name}.cf32" for name in names]
    fifos(itertools.repeat(MEBIBYTE, 24), *paths)
    parser = argparse.ArgumentParser()
    recordings.add_arguments(parser)
    arguments = [f"--{end}-{option}=2" for end in ("tx", "rx") for option in ("rate", "channels")]
    arguments += [f"--tx={paths[-1]}", f"--rx={paths[0]}", "--rx-channel=1"]
    tx, rx = recordings.open_pair(parser.parse_args(arguments))
    for number, block in enumerate(rx.blocks(2**16)):
        assert np.array_equal(tx.read(max(number - 3, 0) * 2**16, 2**16) + 1, block)
    assert number == 23
