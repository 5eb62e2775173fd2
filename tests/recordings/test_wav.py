"""IQ WAV and RF64, as libsndfile and the SDR programs write them."""

import numpy as np
import pytest
import soundfile
from formats import NOON_S, SAMPLES, all_of, auxi, chunk, integers, wav
from gnuradio.otfs_radar import InputError, open_recording

XML = (
    '<?xml version="1.0"?>\r\n<SDR-XML-Root Created="01-Mar-2026 12:00"><Definition '
    'CurrentTimeUTC="01-03-2026 13:00:00" UTC="01-03-2026 12:00:00" RadioCenterFreq="5760000000"'
    "{}/></SDR-XML-Root>"
)


def opened(folder, data, name="a.wav", **options):
    (folder / name).write_bytes(data)
    return open_recording(folder / name, **options)


@pytest.mark.parametrize("coding", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize(
    ("container", "order"), [("WAV", None), ("WAV", "BIG"), ("WAVEX", None), ("RF64", None)]
)
def test_every_coding_under_any_name(tmp_path, caplog, coding, container, order):
    numbers = integers(SAMPLES, 32, "i4") if "PCM" in coding else SAMPLES.view("f4")
    soundfile.write(tmp_path / "a.bin", numbers.reshape(-1, 2), 96_000, coding, order, container)
    recording = open_recording(tmp_path / "a.bin")
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert (recording.sample_rate_hz, recording.frequency_hz) == (96_000, None)
    assert recording.full_scale == (1 if "PCM" in coding else None)


def test_four_tracks_are_two_channels_and_one_is_refused(tmp_path):
    soundfile.write(tmp_path / "a.wav", SAMPLES.view("f4").reshape(-1, 4), 8000, "FLOAT")
    assert np.array_equal(all_of(open_recording(tmp_path / "a.wav", 1)), SAMPLES[1::2])
    soundfile.write(tmp_path / "a.wav", SAMPLES.view("f4"), 8000, "FLOAT")
    with pytest.raises(InputError, match=r"real-valued.*give datatype cf32_le"):
        open_recording(tmp_path / "a.wav")
    assert np.array_equal(all_of(open_recording(tmp_path / "a.wav", datatype="cf32")), SAMPLES)


@pytest.mark.parametrize(
    ("name", "extra", "frequency_hz", "start_s"),
    [
        ("SDRSharp_20260301_120000Z_145900000Hz_IQ.wav", b"", 145.9e6, 0),
        ("SDRSharp_20260301_120000Z_145900kHz_IQ.wav", b"", 145.9e6, 0),
        ("HDSDR_20260301_120001Z_7100kHz_RF.wav", b"", 7.1e6, 1),
        ("baseband_5760000000Hz_12-00-02_01-03-2026.wav", b"", 5.76e9, 2),
        ("2MHz wide at 433.92MHz.WAV", b"", 433.92e6, None),
        ("a.wav", auxi(4_000_100_000), 4.0001e9, 0.25),
        ("HDSDR_20260301_120000Z_7100kHz_RF.wav", auxi(7_100_400), 7_100_400, 0.25),
        ("HDSDR_20260301_120000Z_5760000kHz_RF.wav", auxi(5_760_000_100 % 2**32), 5760000100, 0.25),
        ("baseband_100Hz.wav", chunk(b"auxi", bytes(164)), 100, None),
        ("a.wav", chunk(b"auxi", XML.format("").encode("utf-16-le")), 5.76e9, 0),
        ("a.wav", chunk(b"auxi", XML.format(f' UTCSeconds="{NOON_S + 3}"').encode()), 5.76e9, 3),
        ("a.wav", chunk(b"JUNK", b"odd")[:-1] + auxi(9), 9, 0.25),
    ],
)
def test_tuning_and_start_time(tmp_path, caplog, name, extra, frequency_hz, start_s):
    recording = opened(tmp_path, wav(before=extra), name)
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert recording.frequency_hz == frequency_hz
    assert recording.start_ns == (None if start_s is None else NOON_S * 10**9 + int(start_s * 1e9))


def test_a_name_that_contradicts_the_chunk_gets_a_note(tmp_path, caplog):
    assert opened(tmp_path, wav(before=auxi(9000)), "a_100kHz.wav").frequency_hz == 9000
    assert "name says 100000 Hz and its auxi chunk 9000 Hz" in caplog.text


@pytest.mark.parametrize("rf64", [False, True])
def test_chunks_after_the_samples_are_not_samples(tmp_path, caplog, rf64):
    recording = opened(tmp_path, wav(after=chunk(b"id3 ", b"odd") + auxi(9), rf64=rf64))
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert recording.frequency_hz == 9


@pytest.mark.parametrize("rf64", [False, True])
@pytest.mark.parametrize("size", [0, 1000, 2396, 2**31 - 1, 2**32 - 1])
def test_a_header_that_was_never_finished(tmp_path, caplog, size, rf64):
    assert np.array_equal(all_of(opened(tmp_path, wav(size=size, rf64=rf64))), SAMPLES)
    assert len(caplog.messages) == 1 and "never finished" in caplog.text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "does not begin with RIFF"),
        (wav()[:30], "no chunk begins"),
        (wav().replace(b"fmt ", b"JUNK"), "fmt chunk is missing"),
        (wav(before=b"auxi\xff\xff\xff\x7f"), "auxi chunk claims 2,147,483,647 bytes"),
        (wav(before=chunk(b"JUNK", b"") * 2000), "over 1000 chunks"),
        (wav().replace(b"\1\0\2\0", b"\x55\0\2\0", 1), "coding 0x55"),
        (wav().replace(b"\4\0\x10\0", b"\0\0\x10\0", 1), "do not make samples of 0 bytes"),
        (wav(rate_hz=0), "no sample rate; give it as sample_rate_hz"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_header_is_named(tmp_path, data, message):
    with pytest.raises(InputError, match=rf"a\.wav: .*{message}"):
        opened(tmp_path, data)
