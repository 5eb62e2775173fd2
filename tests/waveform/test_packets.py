"""Bytes as the symbols of frames, and back into a file."""

import types

import downlink
import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.results.decoded import DecodedWriter
from gnuradio.otfs_radar.waveform.layout import Layout
from gnuradio.otfs_radar.waveform.packets import PacketCodec
from hypothesis import given
from hypothesis import strategies as st

WAVEFORM = otfs.Waveform(4e9, 15e3, subcarriers=61, symbols=17)
DATA_CELLS = 61 * 17 - 61 * 17 // 32


def codec_of(constellation):
    layout = Layout(WAVEFORM, otfs.DecodeSettings(constellation))
    return layout, PacketCodec(layout)


@given(st.sampled_from([2, 4, 6, 8]), st.binary(max_size=200), st.integers(0, 2**40), st.booleans())
def test_bytes_come_back(bits, data, offset, full):
    layout, codec = codec_of(f"qam{2**bits}")
    assert codec.capacity == DATA_CELLS * bits // 8 - 28
    data = data.ljust(codec.capacity * full, b"\xff")
    symbols = codec.frame(data, offset, 0, 3).take(layout.data)
    assert codec.packet(symbols) == (offset % 2**32, data, True)


def test_a_file_of_zeros_uses_every_level_alike():
    layout, codec = codec_of("qam16")
    parts = codec.frame(bytes(codec.capacity), 0, 0, 0).take(layout.data).view(np.float32)
    values, counts = np.unique(parts, return_counts=True)
    assert values == pytest.approx(downlink.levels("qam16"))
    assert counts == pytest.approx(DATA_CELLS / 2, rel=0.15)


@given(st.integers(0, 300))
def test_a_neighbouring_symbol_costs_one_bit_which_is_noticed_or_outvoted_in_the_header(place):
    (layout, codec), data = codec_of("qam16"), bytes(range(200))
    symbols = codec.frame(data, 7, 0, 0).take(layout.data)
    symbols[place] -= np.sign(symbols[place].real) * 2 / np.sqrt(10)
    packet, in_header = codec.packet(symbols), place < 2 * 24
    wrong_bits = (int.from_bytes(packet.data) ^ int.from_bytes(data)).bit_count()
    assert (packet.offset, wrong_bits, packet.intact) == (7, not in_header, in_header)


def test_other_data_holds_no_packet_and_too_many_bytes_are_refused():
    layout, codec = codec_of("qam4")
    assert codec.packet(otfs.frame_symbols(WAVEFORM, 0, 0).take(layout.data)) is None
    with pytest.raises(otfs.InputError, match="room for 223 bytes, not 224"):
        codec.frame(bytes(224), 0, 0, 0)


def test_the_file_has_zeros_for_a_lost_frame_but_not_for_a_transmitter_that_starts_anew(tmp_path):
    writer = DecodedWriter(2, tmp_path / "bytes", None, None)
    for frame, offset, data in (0, 2**32 - 2, b"ab"), (2, 2, b"ef"), (3, 0, b"AB"):
        writer.write(types.SimpleNamespace(frame=frame, packet=otfs.Packet(offset, data, True)))
    writer.close()
    assert (tmp_path / "bytes").read_bytes() == b"ab\0\0efAB"
