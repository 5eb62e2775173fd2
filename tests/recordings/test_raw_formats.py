"""Raw IQ, and the formats that are little more: Gqrx's and SDRangel's."""

import gzip

import numpy as np
import pytest
from formats import NOON_S, SAMPLES, all_of, sdriq
from gnuradio.otfs_radar import InputError, open_recording

XML = '<?xml version="1.0"?>\n<SDR><Rate Value="1920000"/></SDR>\n'


def opened(folder, name, data, **options):
    (folder / name).write_bytes(data)
    return open_recording(folder / name, **options)


def test_gqrx_says_everything_in_the_name(tmp_path, caplog):
    name = "gqrx_20260301_120005_10489500000_2400000_fc.raw"
    recording = opened(tmp_path, name, SAMPLES.tobytes())
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert (recording.sample_rate_hz, recording.frequency_hz) == (2.4e6, 10.4895e9)
    assert recording.start_ns == (NOON_S + 5) * 10**9
    assert recording.reopen(frequency_hz=7, sample_rate_hz=9).segments[0].frequency_hz == 7


@pytest.mark.parametrize("name", ["a.sdriq", "renamed.bin"])
@pytest.mark.parametrize(("bits", "ticks", "ms"), [(16, NOON_S, 0), (24, NOON_S * 1000 + 7, 7)])
def test_sdriq(tmp_path, caplog, name, bits, ticks, ms):
    recording = opened(tmp_path, name, sdriq(bits=bits, ticks=ticks))
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert (recording.sample_rate_hz, recording.frequency_hz) == (2e6, 10.489e9)
    assert (recording.start_ns, recording.full_scale) == (NOON_S * 10**9 + ms * 10**6, 1)


def test_a_damaged_sdriq_header_is_named_and_can_be_skipped(tmp_path):
    for data, message in (
        (sdriq(bits=12), "12 bits"),
        (sdriq(ticks=2**63), "year 9999"),
        (sdriq()[:31], "CRC"),
        (b"\1" + sdriq()[1:], "CRC.*header_bytes 32"),
    ):
        with pytest.raises(InputError, match=rf"a\.sdriq: .*{message}"):
            opened(tmp_path, "a.sdriq", data)
    raw = open_recording(tmp_path / "a.sdriq", datatype="ci16", sample_rate_hz=1, header_bytes=32)
    assert np.array_equal(all_of(raw), SAMPLES)


@pytest.mark.parametrize(
    "header",
    [
        XML.encode().ljust(500, b"\0"),
        XML.encode("utf-16"),
        b'{"rate": 1e6}',
        b"HDR_SIZE 4096\nBW 2.0\nFREQ 1420.4\n".ljust(4096),
        b"# Samples of the pass, taken on the roof\r\n",
        gzip.compress(b"", mtime=0),
    ],
    ids=["xml", "utf-16", "json", "keywords", "comment", "gzip"],
)
def test_a_header_is_not_taken_for_samples(tmp_path, header):
    data = header + SAMPLES.tobytes()
    with pytest.raises(InputError, match=r"a\.cf32: .* header\b.*header_bytes"):
        opened(tmp_path, "a.cf32", data, sample_rate_hz=1)
    recording = opened(tmp_path, "a.cf32", data, sample_rate_hz=1, header_bytes=len(header))
    assert np.array_equal(all_of(recording), SAMPLES)


def test_samples_are_not_taken_for_a_header(tmp_path, rng):
    for _ in range(300):
        centre, swing, noise = rng.uniform(0, 128), *(10 ** rng.uniform(-1, 1.7, 2))
        tone = swing * np.exp(1j * (rng.uniform(0, 7) + 10 ** rng.uniform(-3, 0) * np.arange(500)))
        data = rng.normal(centre + tone.view("f8"), noise).astype("i2").astype("u1").tobytes()
        assert opened(tmp_path, "a.cu8", data, sample_rate_hz=1).samples == 500
