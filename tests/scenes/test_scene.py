import pytest
from files import SCENE
from gnuradio import otfs_radar as otfs


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "scene.toml").write_bytes(text.encode(encoding))
    return otfs.load_scene(tmp_path / "scene.toml")


def test_snr_is_integrated_over_the_frame(tmp_path):
    scene = load(tmp_path, SCENE + "[simulation]\nnoise_power = 3")
    assert scene.targets[0].amplitude ** 2 * 96 * 20 / 3 == pytest.approx(1e4)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "gbk"]
)
def test_marks_encodings_and_line_ends_change_nothing(tmp_path, encoding):
    saved = ("# Δ = 15 kHz\n" + SCENE).replace("\n", "\r\n")
    if "utf" in encoding:
        saved = saved.replace(" = ", "\u00a0= ")
    assert load(tmp_path, saved, encoding) == load(tmp_path, SCENE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "subcarriers",
            "subcarrier",
            r"waveform\.subcarrier: unknown key; did you mean subcarriers",
        ),
        ("symbols = 20", "", r"waveform\.symbols: missing"),
        ("[window]", "[windows]", "windows: unknown key"),
        ("500000, 519000", "519000, 500000", r"window\.range_m: 519000 must be below 500000"),
        ("4e9", "nan", r"waveform\.carrier_hz: nan"),
        ("symbols = 20", "symbols = 1000000000", r"waveform\.symbols.*at most"),
        ("[[target]]", "[target]", "double brackets"),
        ("snr_db = 40", "", r"target\.snr_db.*target 1"),
        ("targets = 1", "targets = 1\nfalse_alarm = 0.1", "give one of them"),
        ("4e9", "4 GHz", "line 2"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(tmp_path, old, new, message):
    with pytest.raises(otfs.InputError, match=r"scene\.toml: .*" + message):
        load(tmp_path, SCENE.replace(old, new))
