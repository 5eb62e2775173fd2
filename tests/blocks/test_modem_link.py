"""The Transmitter takes bytes, and the Receiver gives them back on its ports and in files."""

import dataclasses

import numpy as np
import pmt
import pytest
from downlink import SMALL, Downlink, nearest
from files import json_lines
from gnuradio import blocks, gr
from gnuradio import otfs_radar as otfs
from graphs import collect

DECODE = otfs.DecodeSettings("qam16")
ROOM = 8192 * 31 // 32 // 2 - 28
WINDOW = Downlink(waveform=SMALL).window


def pdus(sink):
    messages = map(sink.get_message, range(sink.num_messages()))
    return [(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in messages]


def test_bytes_symbols_and_evm_come_out_of_ports_and_files(tmp_path, rng):
    sent, paths = rng.bytes(2 * ROOM + 5), [tmp_path / name for name in ("d", "s", "e.jsonl")]
    transmitter = otfs.Transmitter(SMALL, decode=DECODE, takes_bytes=True)
    channel = otfs.MigrationChannel(3.84e6, 4e9, [otfs.Target(400e3, 6e3, 10 ** (25 / 20))], 1.0)
    receiver = otfs.Receiver(
        *(SMALL, WINDOW, otfs.DecodedReference(SMALL, DECODE)),
        direct=otfs.DirectPath(range_m=400e3, rate_mps=6e3),
        **dict(zip(("data_path", "symbols_path", "evm_path"), paths, strict=True)),
    )
    top, data, symbols = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    top.connect(blocks.vector_source_b(list(sent)), transmitter, channel, receiver)
    top.msg_connect(receiver, "data", data, "store")
    top.msg_connect(receiver, "symbols", symbols, "store")
    otfs.run(top)

    records, pieces = zip(*pdus(data), strict=True)
    assert np.concatenate(pieces).tobytes() == paths[0].read_bytes() == sent
    assert [(r["frame"], r["offset"], r["intact"]) for r in records] == [
        (frame, frame * ROOM, 1) for frame in range(3)
    ]
    assert [r["evm_db"] for r in records] == pytest.approx([-25] * 3, abs=0.5)
    assert json_lines(paths[2].read_text()) == list(records)
    cells = np.concatenate([cells for _, cells in pdus(symbols)])
    assert np.array_equal(cells, np.fromfile(paths[1], "<c8"))
    assert np.var(cells - nearest("qam16", cells)) == pytest.approx(10**-2.5, rel=0.12)


@pytest.mark.parametrize(("count", "frames", "expected"), [(0, 0, 0), (ROOM, 0, 1), (9, 3, 3)])
def test_a_packetizer_sends_the_frames_that_its_bytes_need_or_those_asked_for(
    count, frames, expected
):
    decode = dataclasses.replace(DECODE, pilots=otfs.Pilots([(0, n, 2j) for n in range(256)]))
    packetizer = otfs.Packetizer(SMALL, decode, frames=frames, first_frame=5)
    cells, tags = collect(blocks.vector_source_b([1] * count), packetizer)
    assert tags == [(8192 * n, "otfs_frame", 5 + n) for n in range(expected)]
    assert cells.size == 8192 * expected and np.all(cells.reshape(-1, 32, 256)[:, 0] == 2j)


def test_settings_that_cannot_work_together_are_refused(tmp_path):
    with pytest.raises(otfs.InputError, match="data_path: only a receiver with a Decoded"):
        otfs.Receiver(SMALL, WINDOW, data_path=tmp_path / "a")
    with pytest.raises(otfs.InputError, match="period_frames"):
        otfs.Transmitter(SMALL, period_frames=4, takes_bytes=True)
