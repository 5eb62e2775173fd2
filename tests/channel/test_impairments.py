"""Each impairment of the simulator, against a literal formula or a measured property."""

import dataclasses

import numpy as np
import physics
import pytest
from files import write_sigmf
from gnuradio import otfs_radar as otfs
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import C
from scipy import signal

BAND_HZ, CARRIER_HZ, RADIO_HZ = 1e6, 2e9, 1.3e6
CELL_M = C / BAND_HZ


def heard(x, targets=(), noise_power=0, seed=0, antenna=0, spectrum="centered", **fields):
    impairments = otfs.Impairments(**fields)
    channel = otfs.Channel(
        BAND_HZ, CARRIER_HZ, targets, noise_power, seed, 4096, spectrum, 0, impairments, antenna
    )
    return channel(x, 0).astype(complex)


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


def share(samples, rate_hz, low_hz, high_hz):
    """Of the power, within a band."""
    powers = abs(np.fft.fft(samples * np.hanning(samples.size))) ** 2
    frequencies = np.fft.fftfreq(samples.size, 1 / rate_hz)
    return powers[(low_hz <= frequencies) & (frequencies <= high_hz)].sum() / powers.sum()


def tone(frequency_hz, times_s):
    return np.exp(2j * np.pi * frequency_hz * times_s)


def silence(count=100_000):
    return np.zeros(count, np.complex64)


@pytest.fixture
def narrow(rng):
    """Data that fills 80 % of the band, so that a brick wall's ringing does not matter."""
    return signal.fftconvolve(physics.qam(rng, 3000), signal.firwin(201, 0.8, window=("kaiser", 9)))


def test_without_impairments_the_samples_are_the_plain_channels(narrow):
    targets = [otfs.Target(3e3, 50, 0.5)]
    plain = otfs.Channel(BAND_HZ, CARRIER_HZ, targets, 1, 0, 4096)(narrow, 0)
    assert np.array_equal(heard(narrow, targets, 1, direct_path=otfs.State(5)), plain)


@pytest.mark.parametrize(
    ("spectrum", "rate_hz", "offset_hz", "ppm", "delay_s"),
    [
        ("centered", None, 0, 0, 0),
        ("centered", RADIO_HZ, -90e3, 20, 3.3e-6),
        ("centered", 9e6, 3e6, -7, -2e-6),
        ("one-sided", RADIO_HZ, 450e3, 5, 0),
        ("one-sided", None, 0, 3, 0),
    ],
)
def test_paths_reach_a_radio_with_its_own_rate_tuning_and_clock(
    narrow, spectrum, rate_hz, offset_hz, ppm, delay_s
):
    one_sided = spectrum == "one-sided"
    x = narrow * (-1.0) ** (np.arange(narrow.size) * one_sided)
    y = heard(
        x,
        [otfs.Target(40.3 * CELL_M, -900, 3)],
        spectrum=spectrum,
        direct_db=20,
        direct_path=otfs.State(7.6 * CELL_M, 600),
        clutter=[otfs.Clutter(2.2 * CELL_M, 6, phase_rad=1)],
        **{"sample_rate_hz": rate_hz, "offset_hz": offset_hz, "clock_ppm": ppm, "delay_s": delay_s},
    )
    speed = 1 + ppm * 1e-6
    step_s = 1 / (rate_hz or BAND_HZ) / speed
    assert y.size == pytest.approx((x.size / BAND_HZ + delay_s) / step_s, abs=1)
    t, expected = np.arange(y.size) * step_s - delay_s, 0
    for cells, rate, gain in (40.3, -900, 3), (7.6, 600, 10), (9.8, 600, 10**0.3 * np.exp(1j)):
        delay = (cells * CELL_M - rate * t) / C
        first, step = (t - delay)[0] * BAND_HZ, (1 + rate / C) * step_s * BAND_HZ
        echo = physics.resample(x, first, step, y.size, one_sided)
        expected += gain * echo * tone(-CARRIER_HZ, delay)
    expected *= tone(CARRIER_HZ - (CARRIER_HZ + offset_hz) * speed, t)
    assert physics.error_db(y, expected) < -65


def test_a_kaiser_filter_is_the_literal_sum_of_its_pulses_images_included(rng):
    x = physics.qam(rng, 500)
    y = heard(x, direct_db=0, filter="kaiser", filter_samples=16, sample_rate_hz=1.6e6)
    lags = np.arange(y.size)[:, None] / 1.6 - np.arange(x.size)
    window = np.i0(6 * np.sqrt(np.maximum(1 - (lags / 8) ** 2, 0))) / np.i0(6) * (abs(lags) <= 8)
    assert physics.error_db(y, (np.sinc(lags) * window) @ x) < -60
    assert share(y, 1.6e6, 0.51e6, 0.8e6) > 1e-3


@pytest.mark.parametrize("frequency", [0.1, 0.4, 0.5 - 1e-3])
def test_a_root_raised_cosine_passes_a_tone_and_its_image_by_its_spectrum(frequency):
    x = tone(frequency, np.arange(4000))
    fields = {"filter": "rrc", "filter_rolloff": 0.4, "filter_samples": 62, "sample_rate_hz": 2e6}
    y = heard(x, direct_db=0, **fields)[2000:4000]
    for at in frequency, frequency - 1:
        wanted = np.cos(np.pi / 2 * np.clip((abs(at) - 0.3) / 0.4, 0, 1))
        assert abs(np.mean(y * tone(-at / 2, np.arange(2000)))) == pytest.approx(wanted, abs=2e-3)


@pytest.mark.parametrize(("drive", "smoothness"), [(0.3, 2), (2, 2), (30, 1), (2, 5)])
def test_the_amplifier_follows_rapps_curve(drive, smoothness):
    x = drive * tone(0.11, np.arange(6000))
    y = heard(x, direct_db=0, backoff_db=6, smoothness=smoothness, sample_rate_hz=RADIO_HZ)
    level = drive / (1 + (drive / 10**0.3) ** (2 * smoothness)) ** (0.5 / smoothness)
    assert physics.error_db(y[3000:4000], level * tone(0.11 / 1.3, np.arange(3000, 4000))) < -60


def test_an_amplifiers_products_outside_the_radios_band_do_not_fold_in():
    """Two tones make third-order products; that at 0.6 MHz would fold to −0.5 at 1.1 MS/s."""
    x = (tone(0.3, np.arange(9000)) + tone(0.45, np.arange(9000))) / np.sqrt(2)
    inside, outside = (
        heard(x, direct_db=0, backoff_db=3, sample_rate_hz=rate_hz)[3000:8000]
        for rate_hz in (1.3e6, 1.1e6)
    )
    assert share(inside, 1.3e6, 0.59e6, 0.61e6) > 1e-3
    assert share(outside, 1.1e6, -0.51e6, -0.49e6) < 1e-7


def test_each_radio_mirrors_the_signal_about_its_own_carrier():
    x, doppler_hz = tone(0.2, np.arange(9000)), 30e3
    path = otfs.State(1e3, doppler_hz * C / CARRIER_HZ)
    y = heard(x, direct_db=0, direct_path=path, tx_image_db=-20, rx_image_db=-30)[3000:7000]
    for hz, level_db in (230e3, 0), (-170e3, -20), (-230e3, -30), (170e3, -50):
        line = np.mean(y * tone(-hz, np.arange(y.size) / BAND_HZ))
        assert power_db(line) == pytest.approx(level_db, abs=0.2)


def test_phase_noise_has_its_variance_and_its_corner():
    y = heard(silence(400_000) + 1, direct_db=0, phase_noise_dbc=-30, phase_corner_hz=5e3)[100:]
    phase = np.angle(y)
    assert np.allclose(abs(y), 1, atol=1e-3)
    assert power_db(phase) == pytest.approx(-30, abs=0.2)
    frequencies, density = signal.welch(phase, BAND_HZ, nperseg=4096, detrend=False)
    lorentzian = 1e-3 * 2 / (np.pi * 5e3) / (1 + (frequencies / 5e3) ** 2)
    for low_hz, high_hz in (500, 3e3), (4e3, 7e3), (30e3, 60e3):
        band = (low_hz < frequencies) & (frequencies < high_hz)
        assert np.mean(density[band] / lorentzian[band]) == pytest.approx(1, abs=0.1)
    assert abs(np.diff(phase)).max() < 6 * np.diff(phase).std()  # No jump between two blocks.


def test_levels_are_over_the_noise_in_the_band_at_any_rate(rng):
    noise = heard(silence(), noise_power=4, sample_rate_hz=2.5e6)
    in_band = np.mean(abs(noise) ** 2) * share(noise, 2.5e6, -0.5e6, 0.5e6)
    assert in_band == pytest.approx(4, rel=0.02)
    for fields in (
        {"direct_db": 30},
        {"dc_db": 30},
        {"interferers": [otfs.Interferer("tone", 30, 1e6)]},
        {"clutter": [otfs.Clutter(0, 30, count=8, span_m=3000 * CELL_M)]},
    ):
        y = heard(physics.qam(rng, 20_000), noise_power=4, sample_rate_hz=2.5e6, **fields)
        assert power_db(y[10_000:]) == pytest.approx(30 + 10 * np.log10(4), abs=0.2), fields


def test_clutter_fills_its_span_and_spreads_in_doppler():
    patch = otfs.Clutter(100 * CELL_M, 0, count=200, span_m=50 * CELL_M, spread_mps=300)
    response = abs(heard(np.eye(1, 400)[0], clutter=[patch])) ** 2
    assert all(response[first : first + 25].sum() > 0.2 * response.sum() for first in (100, 125))
    assert response[97:154].sum() > 0.98 * response.sum()
    y = heard(silence(20_000) + 1, clutter=[patch])[500:-500]
    rms_hz = np.sqrt(np.mean(abs(np.diff(y)) ** 2) / np.mean(abs(y) ** 2)) * BAND_HZ / (2 * np.pi)
    assert rms_hz == pytest.approx(300 * CARRIER_HZ / C, rel=0.25)


def test_a_converter_rounds_to_its_levels_and_clips():
    fine = heard(silence(), noise_power=4, full_scale_db=100)
    coarse = heard(silence(), noise_power=4, full_scale_db=20 * np.log10(2), bits=4)
    assert set(coarse.view(float)) == set(np.arange(-3.75, 4, 0.5))
    wanted = np.clip(fine.view(float), -3.75, 3.75)
    assert abs(coarse.view(float) - wanted).max() <= 0.25 + 1e-6
    clipped = heard(silence(), noise_power=4, full_scale_db=0)
    assert np.array_equal(clipped.view(float), np.clip(fine.view(float), -2, 2))


def test_chirps_come_on_time_and_sweep_their_band():
    chirps = otfs.Interferer("chirp", 20, 1e5, 4e5, burst_s=1e-4, period_s=9e-3, start_s=10.0005e-3)
    y = heard(silence(), interferers=[chirps])
    on = np.flatnonzero(y)
    assert np.array_equal(on, (np.arange(10_001, y.size, 9000)[:, None] + np.arange(100)).ravel())
    assert np.allclose(abs(y[on]), 10, rtol=1e-4)
    steps_hz = np.diff(np.unwrap(np.angle(y[on[-100:]]))) * BAND_HZ / (2 * np.pi)
    assert np.allclose(steps_hz, -1e5 + 4e3 * np.arange(1, 100), atol=10)


def test_an_interferer_keeps_its_radio_frequency_whatever_the_receivers_tuning_and_clock():
    fields = {"sample_rate_hz": 2e6, "offset_hz": 3e5, "clock_ppm": 10}
    y = heard(silence(), interferers=[otfs.Interferer("tone", 0, -2e5)], **fields)
    seen_hz = (CARRIER_HZ - 2e5) / (1 + 1e-5) - (CARRIER_HZ + 3e5)
    assert physics.error_db(y, y[0] * tone(seen_hz, np.arange(y.size) / 2e6)) < -80


def test_the_seed_places_bursts_that_have_no_start():
    pulses = [otfs.Interferer("tone", 0, burst_s=1e-4, period_s=1e-2)]
    heard_on = [np.flatnonzero(heard(silence(), seed=n, interferers=pulses)) for n in range(3)]
    assert [on.size for on in heard_on] == [1000] * 3 and len({on[0] for on in heard_on}) == 3


def test_data_is_qpsk_within_its_band():
    y = heard(silence(), interferers=[otfs.Interferer("data", 10, 2e5, 125e3)])
    assert power_db(y) == pytest.approx(10, abs=0.1)
    assert share(y, BAND_HZ, 137e3, 263e3) > 0.9999
    frequencies = np.fft.fftfreq(y.size, 1 / BAND_HZ)
    matched = np.cos(np.pi / 2 * np.clip((abs(frequencies) - 37.5e3) / 25e3, 0, 1))
    symbols = np.fft.ifft(np.fft.fft(y * tone(-0.2, np.arange(y.size))) * matched)[500:-500:10]
    assert np.allclose((symbols / symbols[0]) ** 4, 1, atol=0.1)
    assert abs(np.mean(symbols[1:] * symbols[:-1].conj())) < 0.5


@pytest.mark.parametrize("file_hz", [250e3, 4e6])
def test_a_recording_is_looped_shifted_and_cut_to_the_receivers_band(tmp_path, file_hz):
    """Its second tone, at 0.2 of its rate, lies outside the band if that rate is the higher."""
    t = np.arange(8000) / file_hz
    path = write_sigmf(tmp_path / "a", 7 * (tone(-50e3, t) + tone(0.2 * file_hz, t)), file_hz)
    played = otfs.Interferer("recording", 20, 3e5, recording=otfs.open_recording(path))
    y = heard(silence(), interferers=[played])
    t = np.arange(y.size) / BAND_HZ
    expected = np.sqrt(50) * (tone(250e3, t) + (file_hz < 1e6) * tone(350e3, t))
    assert physics.error_db(y, expected * np.exp(1j * np.angle(np.vdot(expected, y)))) < -55


def test_a_recordings_level_is_that_of_its_bursts(tmp_path):
    path = write_sigmf(tmp_path / "a", np.repeat([1e-3, 5, 1e-3, 1e-3], 4096), BAND_HZ)
    played = otfs.Interferer("recording", 20, recording=otfs.open_recording(path))
    assert power_db(heard(silence(9000), interferers=[played])[4500:8000]) == pytest.approx(
        20, 1e-3
    )


def test_antennas_share_the_radio_and_the_interferers_but_not_the_noise():
    fields = {"interferers": [otfs.Interferer("data", 40, 0, 1e5)], "phase_noise_dbc": -10}
    first, second = (heard(silence(), noise_power=1, antenna=n, **fields) for n in (0, 1))
    assert power_db(first - second) == pytest.approx(3, abs=0.1)


def test_a_restart_moves_the_targets_and_not_the_direct_signal():
    impairments = otfs.Impairments(direct_db=0, direct_path=otfs.State(1e4, 123))
    x = silence(30_000) + 1
    y = otfs.Channel(BAND_HZ, CARRIER_HZ, [], 0, 0, 1000, "centered", 2, impairments)(x)
    t = np.arange(3000, 27_000) / BAND_HZ
    assert physics.error_db(y[3000:27_000], tone(-CARRIER_HZ, (1e4 - 123 * t) / C)) < -55


EVERYTHING = otfs.Impairments(
    direct_db=30,
    clutter=[otfs.Clutter(500, 10, count=2, span_m=900, spread_mps=1)],
    interferers=[otfs.Interferer("data", 10, 1e5, 5e4, 1e-3, 3e-3)],
    **{"tx_image_db": -30, "backoff_db": 6, "sample_rate_hz": RADIO_HZ, "offset_hz": 4e5},
    **{"clock_ppm": 3, "phase_noise_dbc": -30, "rx_image_db": -30, "full_scale_db": 40, "bits": 14},
)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 40_000), max_size=6), st.sampled_from(["ideal", "rrc"]))
def test_the_output_does_not_depend_on_how_the_input_is_cut(cuts, pulse):
    x = physics.qam(np.random.default_rng(1), 40_000).astype(np.complex64)
    impairments = dataclasses.replace(EVERYTHING, filter=pulse)
    whole, cut = (
        otfs.Channel(BAND_HZ, CARRIER_HZ, [], 1, 5, 4096, "one-sided", 0, impairments)
        for _ in range(2)
    )
    blocks = [block for piece in np.split(x, sorted(cuts)) for block in cut.push(piece)]
    assert np.array_equal(np.concatenate([*blocks, *cut.finish()]), whole(x))


NUMBERS = [
    field.name for field in dataclasses.fields(EVERYTHING) if field.name not in ("sample_rate_hz",)
]


@settings(max_examples=60)
@given(
    st.sampled_from(NUMBERS),
    st.floats(-200, 200) | st.sampled_from([None, "3", True, [1], np.nan, 1e-300, 1e300]),
)
def test_any_value_gives_finite_samples_or_an_error_that_names_the_setting(key, value):
    if key == "delay_s" and isinstance(value, float):
        value /= 1e4
    try:
        y = heard(
            silence(300) + 1, noise_power=1, **vars(EVERYTHING) | {"offset_hz": 0, key: value}
        )
    except otfs.InputError as error:
        assert f"impairments.{key}" in str(error)
    else:
        assert np.isfinite(y).all()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"kind": "tones"}, "did you mean tone"),
        ({"kind": "data"}, "bandwidth_hz: missing"),
        ({"bandwidth_hz": 1}, 'bandwidth_hz: does not apply to the kind "tone"'),
        ({"kind": "chirp", "bandwidth_hz": 1}, "burst_s: missing"),
        ({"burst_s": 2, "period_s": 1}, "burst_s: 2 must be at most interferer.period_s = 1"),
        ({"kind": "recording", "recording": "a.wav"}, r"give open_recording\(path\)"),
        ({"offset_hz": 6e5}, "offset_hz: 600000 reaches outside .* -500000 to 500000 Hz"),
        ({"level_db": None}, "level_db: None is not a number"),
    ],
)
def test_a_bad_interferer_is_named(fields, message):
    with pytest.raises(otfs.InputError, match=message):
        heard([1], interferers=[otfs.Interferer(**{"kind": "tone", "level_db": 0} | fields)])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample_rate_hz": 9e5}, "sample_rate_hz: 900000 must be from the transmitter's rate"),
        (
            {"sample_rate_hz": 1.2e6, "offset_hz": 2e5},
            "raise impairments.sample_rate_hz to 1400000",
        ),
        ({"bits": 12}, "bits: 12 needs impairments.full_scale_db"),
    ],
)
def test_a_radio_that_cannot_be_is_refused(fields, message):
    with pytest.raises(otfs.InputError, match=message):
        heard([1], **fields)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_recording_without_a_level_is_refused(tmp_path, value):
    path = write_sigmf(tmp_path / "a", np.full(100, value), BAND_HZ)
    with pytest.raises(otfs.InputError, match="neither silent nor holds NaN"):
        otfs.Interferer("recording", 0, recording=otfs.open_recording(path))
