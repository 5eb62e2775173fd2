"""The GRC definitions generate code that does what their fields say, and refuse bad values."""

import dataclasses
import json
from unittest import mock

import companion
import numpy as np
import physics
import pytest
import radios
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.channel.impairments import FILTERS, INTERFERERS
from gnuradio.otfs_radar.channel.targets import FLUCTUATIONS
from gnuradio.otfs_radar.estimation.methods import BUILT_IN
from gnuradio.otfs_radar.radio.device_settings import MODES
from gnuradio.otfs_radar.receiver.framer import SPANS
from gnuradio.otfs_radar.waveform.grid import PREFIXES, SPECTRA
from gnuradio.otfs_radar.waveform.symbols import CONSTELLATIONS, QAM_ORDERS

KEYS = sorted(
    path.name.removeprefix("otfs_radar_").removesuffix(".block.yml")
    for path in companion.DEFINITIONS.glob("*.block.yml")
    # These need Qt or a radio; the flowgraphs' tests build them.
    if not path.name.startswith(("otfs_radar_display", "otfs_radar_device"))
)
AWKWARD_NAME = """it's a "new" \\name ${x} é"""
FRAME_S = (512 * 128 + 512) / 7.68e6
FAULTS = (
    {"direct_db": 1, "filter": "rrc", "filter_samples": 8, "filter_rolloff": 0.3, "bits": 9}
    | {"tx_image_db": -2, "backoff_db": 3, "smoothness": 4, "sample_rate_hz": 5, "offset_hz": 6}
    | {"delay_s": 7, "clock_ppm": 10, "phase_noise_dbc": -11, "phase_corner_hz": 12}
    | {"rx_image_db": -13, "dc_db": 14, "full_scale_db": 15}
)
PATCH = {"behind_m": 1, "level_db": 2, "phase_rad": 3, "count": 4, "span_m": 5, "spread_mps": 6}
CHIRPS = {"kind": "chirp", "bandwidth_hz": 1, "burst_s": 2, "period_s": 3, "start_s": 4}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    return companion.load_platform(tmp_path_factory.mktemp("grc"))


@pytest.fixture
def blank(platform, tmp_path):
    return companion.Canvas(platform, tmp_path)


@pytest.fixture
def canvas(blank):
    """With the variables, under the names that the blocks expect."""
    blank.add("waveform", "waveform")
    blank.add("window", "search_window")
    blank.add("target", "target")
    blank.add("estimator_settings", "estimator")
    blank.add("radio_settings", "radio")
    return blank


def vector_source(canvas, values):
    return canvas.add("blocks_vector_source_x", "given", vector=values, repeat="False")


def output_of(canvas, *blocks):
    canvas.chain(*blocks, canvas.add("blocks_vector_sink_x", "taken"))
    top = canvas.build()
    otfs.run(top)
    return np.array(top.taken.data())


def assert_finds_default_target(canvas, path, frames):
    otfs.run(canvas.build())
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    assert [row["frame"] for row in rows] == frames
    for count, row in enumerate(rows):
        error = np.array(
            [row["range_m"] - 512e3 + 15.5e3 * count * FRAME_S, row["rate_mps"] - 15.5e3]
        )
        assert np.all(abs(error) < 5 * physics.bound(physics.TABLE_I, 30))
        assert row["snr_db"] == pytest.approx(30, abs=1)


@pytest.mark.parametrize("key", KEYS)
def test_defaults_generate_code_that_builds(canvas, tmp_path, key):
    fields = {"path": write_recording(tmp_path / "a", [0, 0])} if key == "recording_source" else {}
    if key == "signal_path":
        fields = {"path": companion.APPS / "scenes" / "two_satellites.toml"}
    block = canvas.add(key, "subject", **fields)
    for port, sink in enumerate(s for s in block.sinks if s.domain == "stream" and not s.hidden):
        given = canvas.add("blocks_vector_source_x", f"given_{port}", type=sink.dtype)
        canvas.chain(given, block, port=port)
    if block.sources and block.sources[0].domain == "stream":
        canvas.chain(block, canvas.add("blocks_vector_sink_x", "taken"))
    built = canvas.build().subject
    assert type(built) is getattr(otfs, key.title().replace("_", ""))
    assert block.category[0] == "OTFS Radar"
    assert block.documentation[""]


@pytest.mark.parametrize(
    ("key", "field", "choices"),
    [
        ("waveform", "spectrum", SPECTRA),
        ("waveform", "prefix", PREFIXES),
        ("device", "mode", MODES),
        ("seeded_reference", "constellation", CONSTELLATIONS),
        ("migration_channel", "spectrum", SPECTRA),
        ("target", "fluctuation", FLUCTUATIONS),
        ("estimator_settings", "method", {*BUILT_IN, "own"}),
        ("symbol_source", "constellation", CONSTELLATIONS),
        ("transmitter", "constellation", CONSTELLATIONS),
        ("decode_settings", "constellation", QAM_ORDERS),
        ("receive_gate", "span", SPANS),
        ("impairments", "filter", FILTERS),
        ("interferer", "kind", INTERFERERS),
    ],
)
def test_menus_offer_the_choices_of_the_library(canvas, key, field, choices):
    assert set(canvas.add(key, "subject").params[field].options) == set(choices)


@pytest.mark.parametrize(
    "key",
    [
        *("estimator_settings", "radio_settings", "direct_path", "tracking_settings", "target"),
        *("impairments", "clutter", "interferer"),
    ],
)
def test_every_setting_has_a_field(canvas, key):
    settings = getattr(otfs, key.title().replace("_", ""))
    names = {field.name for field in dataclasses.fields(settings)}
    assert names <= set(canvas.add(key, "subject").params)


@pytest.mark.parametrize(
    ("key", "fields", "expected"),
    [
        (
            "waveform",
            {"carrier_hz": 1e9, "spacing_hz": 1e3, "subcarriers": 60, "symbols": 7}
            | {"guard_samples": 3, "spectrum": "one-sided"},
            otfs.Waveform(1e9, 1e3, 60, 7, 3, spectrum="one-sided"),
        ),
        (
            "waveform",
            {"signal": "any", "carrier_hz": 1e8, "bandwidth_hz": 2e5, "frame_s": 0.5},
            otfs.Waveform(1e8, 2, 100_000, 1),
        ),
        (
            "window",
            {"nearest_m": 1, "farthest_m": 2e3, "lowest_mps": -30, "highest_mps": 40},
            otfs.Window((1, 2e3), (-30, 40)),
        ),
        (
            "target",
            {"snr_db": 20, "noise_power": 65536 / 25, "phase_rad": 1, "fluctuation": "swerling1"},
            otfs.Target(512e3, 15.5e3, 2, 1, "swerling1"),
        ),
        (
            "target",
            {"level": "amplitude", "amplitude": 3, "rate_mps": -4, "phase_rad": 1},
            otfs.Target(512e3, -4, 3, 1),
        ),
        (
            "estimator_settings",
            {"targets": 3, "threads": 2},
            otfs.EstimatorSettings(targets=3, threads=2),
        ),
        (
            "estimator_settings",
            {"count": "unknown", "false_alarm": 1e-5},
            otfs.EstimatorSettings(false_alarm=1e-5),
        ),
        ("estimator_settings", {"clean": False}, otfs.EstimatorSettings(targets=1, clean=False)),
        (
            "waveform",
            {"prefix": "zero", "prefix_samples": 9},
            otfs.Waveform(4e9, 15e3, 512, 128, 512, prefix="zero", prefix_samples=9),
        ),
        (
            "window",
            {"follow": True, "along": "otfs_radar.State(1, 2)"},
            otfs.Window((500e3, 519e3), (15e3, 16e3), follow=True, along=otfs.State(1, 2)),
        ),
        (
            "target",
            {"snr_db": 0, "noise_power": 65536, "acceleration_mps2": -7},
            otfs.Target(512e3, 15.5e3, acceleration_mps2=-7),
        ),
        (
            "target",
            {"level": "amplitude", "trajectory": "otfs_radar.State(1, 2, 3)"},
            otfs.Target.on(otfs.State(1, 2, 3)),
        ),
        *(
            (
                "target",
                {"level": level, "snr_db": 0, "noise_power": 65536, "spin_period_s": 2}
                | {"scatterers": "[otfs_radar.Scatterer(4)]", "multipath": "[{'behind_m': 9}]"},
                otfs.Target(
                    512e3,
                    15.5e3,
                    scatterers=[otfs.Scatterer(4)],
                    spin_period_s=2,
                    multipath=[otfs.Multipath(9)],
                ),
            )
            for level in ("snr", "amplitude")
        ),
        ("target", {"level": "amplitude", "spin_period_s": 2}, otfs.Target(512e3, 15.5e3)),
        ("tracking_settings", {"max_body_m": 3}, otfs.TrackingSettings()),
        (
            "tracking_settings",
            {"bodies": "given", "max_body_m": 3, "min_spin_period_s": 4},
            otfs.TrackingSettings(max_body_m=3, min_spin_period_s=4),
        ),
        ("radio_settings", {"sample_rate_hz": 0}, otfs.RadioSettings()),
        (
            "radio_settings",
            {"frequency_hz": 1e9, "converter_hz": 3e9, "start_s": 0, "delay_s": 1e-6}
            | {"remove_dc": False, "full_scale": 2, "live": True, "queue_s": 3},
            otfs.RadioSettings(10e6, 1e9, 3e9, 0, 1e-6, False, 2, True, 3),
        ),
        ("direct_path", {}, otfs.DirectPath()),
        (
            "direct_path",
            {"cancel": False, "sync": True, "range_m": 1, "rate_mps": 2, "search_frames": 3},
            otfs.DirectPath(cancel=False, sync=True, range_m=1, rate_mps=2, search_frames=3),
        ),
        ("impairments", {}, otfs.Impairments()),
        ("impairments", FAULTS, otfs.Impairments(**FAULTS)),
        ("clutter", PATCH, otfs.Clutter(**PATCH)),
        ("interferer", CHIRPS, otfs.Interferer(level_db=20, offset_hz=1e6, **CHIRPS)),
        ("tracking_settings", {}, otfs.TrackingSettings()),
        (
            "tracking_settings",
            {"confirm_hits": 5, "combine_frames": 4, "combine_acceleration_mps2": 9},
            otfs.TrackingSettings(confirm_hits=5, combine_frames=4, combine_acceleration_mps2=9),
        ),
    ],
)
def test_a_variable_is_the_same_in_the_editor_and_in_the_code(canvas, key, fields, expected):
    canvas.add(key, "subject", **fields)
    assert canvas.build().subject == expected
    assert canvas.graph.namespace["subject"] == expected


def test_the_channel_plays_a_recording_at_a_radios_rate(canvas, tmp_path):
    path = write_recording(tmp_path / "a", np.ones(64))
    canvas.add("interferer", "other", kind="recording", recording=path, level_db=20)
    canvas.add("impairments", "faults", interferers="[other]", sample_rate_hz=9.6e6)
    fields = {"targets": "[]", "noise_power": 0, "tail_samples": 0, "impairments": "faults"}
    channel = canvas.add("migration_channel", "channel", **fields)
    heard = output_of(canvas, vector_source(canvas, "[0] * 400"), channel)
    assert physics.error_db(heard, heard[0] * np.exp(2j * np.pi * np.arange(500) / 9.6)) < -60
    assert abs(heard[0]) == pytest.approx(10, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "fields", "message"),
    [
        ("waveform", {"subcarriers": 0}, "waveform.subcarriers: 0 must be at least 1"),
        ("waveform", {"carrier_hz": 4}, "below the bandwidth"),
        ("window", {"nearest_m": 600e3}, "window.range_m: 600000 must be below 519000"),
        ("window", {"farthest_m": 1e12}, "window.range_m: 1e+12 is past the limit"),
        ("target", {"range_m": -1}, "target.range_m: -1 must be at least 0"),
        ("target", {"snr_db": "float('nan')"}, "target.snr_db: nan"),
        ("target", {"level": "amplitude", "amplitude": -1}, "target.amplitude"),
        ("estimator_settings", {"targets": 0}, "estimator.targets"),
        ("estimator_settings", {"count": "unknown", "false_alarm": 2}, "estimator.false_alarm"),
        ("estimator_settings", {"threads": 0}, "estimator.threads"),
        ("symbol_source", {"frames": -1}, "frames >= 0"),
        ("symbol_source", {"seed": -1}, "seed >= 0"),
        ("transmitter", {"first_frame": -1}, "first_frame >= 0"),
        ("transmitter", {"scale": 0}, "scale > 0"),
        ("modulator", {"scale": -1}, "scale > 0"),
        ("modulator", {"waveform": "otfs_radar.Waveform(4e9, 1, 8, 8, pulse='ideal')"}, "rect"),
        ("demodulator", {"waveform": "target"}, "Waveform"),
        ("migration_channel", {"targets": "target"}, "(list, tuple)"),
        ("migration_channel", {"targets": "[512e3]"}, "Target"),
        ("migration_channel", {"noise_power": -1}, "noise_power >= 0"),
        ("migration_channel", {"restart_frames": -1}, "restart_frames >= 0"),
        ("migration_channel", {"tail_samples": -1}, "tail_samples >= 0"),
        ("migration_channel", {"signal": "iq", "sample_rate_hz": 0}, "sample_rate_hz > 0"),
        ("receive_gate", {"window": "(1, 2)"}, "Window"),
        ("estimator_sink", {"settings": "1"}, "EstimatorSettings"),
        ("estimator_sink", {"path": "found.xls"}, ".csv"),
        ("receiver", {"window": "waveform"}, "Window"),
        ("receiver", {"path": "found"}, ".csv"),
        ("recording_source", {"path": ""}, "len(path) > 0"),
        ("waveform", {"prefix": "symbol", "prefix_samples": 513}, "waveform.prefix_samples"),
        ("window", {"along": "3"}, "window.along"),
        ("target", {"trajectory": "3"}, "target.trajectory"),
        ("radio_settings", {"sample_rate_hz": 5e6}, "5000000 is below"),
        ("radio_settings", {"frequency_hz": 2.4e9}, "too far from waveform.carrier_hz"),
        ("device", {"address": "lime"}, "names no driver"),
        ("device", {"frequency_hz": 1e9}, "too far from waveform.carrier_hz"),
        ("device_sink", {"device": "otfs_radar.DeviceSettings(mode='receive')"}, "'receive'"),
        ("device_source", {"device": "radio"}, "DeviceSettings"),
        ("direct_path", {"range_m": -1}, "direct.range_m"),
        ("tracking_settings", {"confirm_hits": 0}, "tracking.confirm_hits"),
        ("seeded_reference", {"period_frames": -1}, "period_frames: -1"),
        ("transmitter", {"period_frames": -1}, "0 <= period_frames"),
        ("transmitter", {"radio": "10e6"}, "RadioSettings"),
        ("transmit_front_end", {"radio": "None"}, "RadioSettings"),
        ("receive_gate", {"direct": "otfs_radar.DirectPath()"}, "reference is not None"),
        ("receiver", {"reference": "seed", "seeded": "7"}, "SeededReference"),
        ("receiver", {"path": "a.csv", "tracks_path": "a.csv"}, "path != tracks_path"),
        ("estimator_sink", {"tracking": "True"}, "TrackingSettings"),
        ("tracker_sink", {"path": "tracks"}, ".csv"),
    ],
)
def test_bad_values_are_refused_in_the_editor(canvas, key, fields, message):
    assert message in canvas.errors(canvas.add(key, "subject", **fields))


@pytest.mark.parametrize(
    ("key", "mode", "gone", "new"),
    [
        ("target", {"level": "amplitude"}, {"snr_db", "noise_power", "waveform"}, {"amplitude"}),
        ("estimator_settings", {"count": "unknown"}, {"targets"}, {"false_alarm"}),
        ("symbol_source", {"constellation": "pilot"}, {"seed", "period_frames"}, set()),
        ("waveform", {"prefix": "frame"}, set(), {"prefix_samples"}),
        ("target", {"trajectory": "target"}, {"range_m", "rate_mps", "acceleration_mps2"}, set()),
        ("radio_settings", {"live": True}, set(), {"queue_s"}),
        ("device", {"mode": "receive"}, {"tx_gain_db", "tx_antenna", "timing"}, set()),
        (
            "device",
            {"mode": "passive"},
            {"tx_gain_db", "tx_antenna"},
            {"reference_gain_db", "reference_antenna"},
        ),
        (
            "waveform",
            {"signal": "any"},
            {"spacing_hz", "subcarriers", "symbols", "guard_samples", "spectrum", "prefix"},
            {"bandwidth_hz", "frame_s"},
        ),
        ("target", {"scatterers": "[otfs_radar.Scatterer(4)]"}, set(), {"spin_period_s"}),
        ("direct_path", {"along": "target"}, {"range_m", "rate_mps"}, set()),
        ("direct_path", {"cancel": False}, {"clutter_cells"}, set()),
        (
            "tracking_settings",
            {"combine_frames": 8},
            set(),
            {"combine", "combine_acceleration_mps2"},
        ),
        ("receiver", {"reference": "seed"}, set(), {"seeded"}),
        (
            "receiver",
            {"reference": "decoded"},
            set(),
            {"decode", "data_path", "symbols_path", "evm_path"},
        ),
        ("decode_settings", {"pilots": "file"}, set(), {"path"}),
        (
            "migration_channel",
            {"signal": "iq"},
            {"waveform"},
            {"sample_rate_hz", "carrier_hz", "frame_samples", "spectrum"},
        ),
    ],
)
def test_a_mode_hides_the_fields_that_it_does_not_use(canvas, key, mode, gone, new):
    def shown(block):
        return {name for name, param in block.params.items() if param.hide != "all"}

    block = canvas.add(key, "subject")
    before, after = shown(block), shown(canvas.edit(block, **mode))
    assert (before - after, after - before) == (gone, new)


@pytest.mark.parametrize("domain", ["symbols", "samples"])
def test_separate_blocks_find_the_target(canvas, tmp_path, domain):
    path = tmp_path / f"{AWKWARD_NAME}.jsonl"
    source = canvas.add("symbol_source", "source", frames=2, first_frame=5, constellation="qam16")
    modulator, channel = (
        canvas.add("modulator", "modulator"),
        canvas.add("migration_channel", "air"),
    )
    sink = canvas.add("estimator_sink", "sink", received=domain, reference=domain, path=path)
    if domain == "symbols":
        middle = canvas.add("receive_gate", "gate"), canvas.add("demodulator", "demodulator")
    else:
        middle = (canvas.add("receive_gate", "gate", span="window"),)
    canvas.chain(source, modulator, channel, *middle, sink)
    canvas.chain(source if domain == "symbols" else modulator, sink, port=1)
    assert_finds_default_target(canvas, path, [5, 6])


def test_a_distant_receiver_makes_the_symbols_again(canvas, tmp_path):
    path = tmp_path / f"{AWKWARD_NAME}.jsonl"
    fields = {"seed": 7, "constellation": "qam64", "frames": 2, "first_frame": 3}
    receiver = canvas.add("receiver", "receiver", reference="symbols", path=path)
    transmitter = canvas.add("transmitter", "transmitter", scale=0.5, **fields)
    canvas.chain(transmitter, canvas.add("migration_channel", "air", noise_power=0.25), receiver)
    canvas.chain(canvas.add("symbol_source", "source", **fields), receiver, port=1)
    assert_finds_default_target(canvas, path, [3, 4])


@pytest.mark.parametrize("whole", [True, False])
def test_a_station_synchronises_to_a_seed_and_tracks(canvas, tmp_path, rng, whole):
    waveform = canvas.graph.namespace["waveform"]
    paths = [(512e3, 15.5e3, physics.amplitude(waveform, 30)), (9e3, 0, 3)]
    tx = radios.sent(waveform, 5, seed=7, period=3)
    rx = radios.heard(waveform, tx, paths, 4.4 * FRAME_S, 10e6, ppm=5, start_s=-1e-3)
    radios.with_noise(rng, waveform, rx, 10e6).astype("<c8").tofile(tmp_path / "raw")
    found, own, apart = (tmp_path / f"{AWKWARD_NAME}{n}.jsonl" for n in range(3))

    canvas.add("seeded_reference", "reference", seed=7, period_frames=3)
    canvas.add("direct_path", "direct", sync=True, range_m=9e3)
    canvas.add("tracking_settings", "tracking", confirm_hits=2)
    source = canvas.add(
        "recording_source", "file", path=tmp_path / "raw", datatype="cf32_le", sample_rate_hz=10e6
    )
    front = {"radio": "radio", "direct": "direct"}
    back = {"reference": "seed", "path": found, "tracking": "tracking", "tracks_path": own}
    if whole:
        gate = sink = canvas.add("receiver", "receiver", **front, **back)
    else:
        gate = canvas.add("receive_gate", "gate", span="window", reference="reference", **front)
        sink = canvas.add("estimator_sink", "sink", received="samples", **back)
        canvas.chain(gate, sink)
        canvas.link(sink, "tracks", gate)
    canvas.chain(source, gate)
    canvas.link(
        sink, "frames", canvas.add("tracker_sink", "tracker", tracking="tracking", path=apart)
    )
    assert_finds_default_target(canvas, found, [0, 1, 2, 3])
    for path in (own, apart):
        assert json.loads(path.read_text().splitlines()[0])["frame"] == 1


@pytest.mark.parametrize("whole", [True, False])
def test_a_repeating_transmitter_feeds_a_radio(canvas, whole):
    fields = {"frames": 3, "period_frames": 2}
    if whole:
        chain = [canvas.add("transmitter", "transmitter", radio="radio", **fields)]
    else:
        chain = [canvas.add("symbol_source", "source", **fields)]
        chain += [canvas.add(key, key) for key in ("modulator", "transmit_front_end")]
    waveform = canvas.graph.namespace["waveform"]
    tx = radios.sent(waveform, 3, period=2)
    expected = radios.heard(waveform, tx, [(0, 0, 0.2)], 3 * FRAME_S, 10e6)
    assert physics.error_db(output_of(canvas, *chain)[: expected.size], expected) < -35


def test_the_editor_opens_no_radio_and_the_code_gets_the_same_settings(canvas, monkeypatch):
    monkeypatch.setattr(otfs, "Device", mock.Mock())
    fields = {"address": f"soapy:{AWKWARD_NAME}", "frequency_hz": 4e9, "sample_rate_hz": 2e7}
    fields |= {"rx_gain_db": 1, "tx_gain_db": 2, "rx_antenna": "RX 2", "tx_antenna": "TX/RX"}
    fields |= {"bandwidth_hz": 3e7, "clock_source": "external", "timing": "direct"}
    canvas.add("device", "sdr", **fields)
    expected = otfs.DeviceSettings(**fields)
    assert canvas.graph.namespace["sdr"] == expected and not otfs.Device.called
    top = canvas.build()
    otfs.Device.assert_called_once_with(top.waveform, expected)


def test_channel_takes_any_stream_without_a_waveform(blank):
    blank.add(
        "target", "target", level="amplitude", amplitude=2, range_m=10 * physics.C / 1e6, rate_mps=0
    )
    fields = {"sample_rate_hz": 1e6, "carrier_hz": 1.025e6, "noise_power": 0, "tail_samples": 20}
    channel = blank.add("migration_channel", "air", signal="iq", **fields)
    expected = np.zeros(22, complex)
    expected[10] = 2 * np.exp(-2j * np.pi * 10.25)
    assert output_of(blank, vector_source(blank, "[1, 0]"), channel) == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("level", ["snr", "amplitude"])
def test_variables_named_like_fields_reach_the_channel(canvas, level):
    values = {"range_m": 0, "amplitude": 0, "snr_db": -100, "phase_rad": 0, "noise_power": 1}
    for name, value in values.items():
        canvas.add("variable", name, value=value)
    canvas.add("variable", "carrier_hz", value="waveform.carrier_hz")
    canvas.add("variable", "targets", value="[moved]")
    canvas.add("target", "moved", level=level, rate_mps=0, **{name: name for name in values})
    channel = canvas.add("migration_channel", "air", targets="targets", noise_power="noise_power")
    canvas.chain(
        vector_source(canvas, "[1, 0]"), channel, canvas.add("blocks_vector_sink_x", "taken")
    )

    top = canvas.build()
    top.set_range_m(10 * physics.C / 7.68e6)
    top.set_noise_power(1e-6)
    top.set_amplitude(10)
    top.set_snr_db(10 * np.log10(10**2 * 65536 / 1e-6))
    otfs.run(top)
    magnitude = np.abs(top.taken.data())
    assert magnitude == pytest.approx(10 * (np.arange(magnitude.size) == 10), abs=0.1)
    assert magnitude.size > 10


def write_recording(stem, components):
    np.array(components, "<i2").tofile(f"{stem}.sigmf-data")
    header = {"core:datatype": "ci16_le", "core:sample_rate": 1e6, "core:version": "1.0.0"}
    path = stem.with_name(f"{stem.name}.sigmf-meta")
    path.write_text(json.dumps({"global": header, "captures": [], "annotations": []}))
    return path


def test_recording_source_plays_a_file_with_any_name(blank, tmp_path):
    path = write_recording(tmp_path / AWKWARD_NAME, [16384, 0, 0, -8192])
    assert list(output_of(blank, blank.add("recording_source", "file", path=path))) == [0.5, -0.25j]


def test_recording_source_takes_channels_a_header_and_a_mirrored_spectrum(blank, tmp_path):
    np.array([7, 0, 0, 16384, -8192], "<i2").tofile(tmp_path / "raw.ci16")
    fields = {"channels": 2, "channel": 1, "header_bytes": 2, "swap_iq": True, "sample_rate_hz": 1}
    source = blank.add("recording_source", "file", path=tmp_path / "raw.ci16", **fields)
    assert list(output_of(blank, source)) == [-0.25 + 0.5j]


def test_recording_blocks_pass_on_their_fields(blank, tmp_path):
    np.array([16384, 0, 0, -8192], ">i2").tofile(tmp_path / "raw")
    raw = {"datatype": "ci16_be", "sample_rate_hz": "1e6 + 1", "frequency_hz": 4e9, "start_s": 2.5}
    fields = {"path": tmp_path / AWKWARD_NAME, "datatype": "ci16", "description": AWKWARD_NAME}
    blank.chain(
        blank.add("recording_source", "file", path=tmp_path / "raw", **raw),
        blank.add("recording_sink", "recorder", **fields),
    )
    otfs.run(blank.build())
    copy = otfs.open_recording(tmp_path / AWKWARD_NAME)
    assert list(copy.read(0, 9)) == [0.5, -0.25j]
    assert (copy.sample_rate_hz, copy.frequency_hz, copy.start_ns) == (1e6 + 1, 4e9, 2.5e9)
    assert (copy.full_scale, copy.metadata["global"]["core:description"]) == (1, AWKWARD_NAME)
