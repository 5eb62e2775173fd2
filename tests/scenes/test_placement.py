import companion
import files
import numpy as np
import pytest
import sky
from gnuradio import otfs_radar as otfs

ELEMENTS = 'elements = "sky.tle"'
SITE = "latitude_deg = 52\nlongitude_deg = 10\nheight_m = 100"


def load(tmp_path, text=sky.SCENE):
    return otfs.load_scene(sky.write_scene(tmp_path, text))


@pytest.mark.parametrize(
    "place",
    [
        ELEMENTS,
        ELEMENTS + "\nobject = 99902",
        'tle = """\n  {}\n  {}\n"""'.format(*sky.ROCK),
        "omm = {" + ", ".join(f"{key} = {value!r}" for key, value in sky.ROCK_OMM.items()) + "}",
    ],
)
def test_window_target_and_direct_path_follow_the_geometry(tmp_path, place):
    scene = load(tmp_path, sky.SCENE.replace(ELEMENTS, place))
    range_m = sum(sky.rock_legs_m(0))
    rate_mps = (sum(sky.rock_legs_m(-0.01)) - sum(sky.rock_legs_m(0.01))) / 0.02
    assert scene.window.range_m == pytest.approx((range_m - 3000, range_m + 3000), abs=0.01)
    assert scene.window.rate_mps == pytest.approx((rate_mps - 400, rate_mps + 400), abs=0.01)
    for path in scene.window.along, scene.target("ROCK"):
        assert path.at(60).range_m == pytest.approx(sum(sky.rock_legs_m(60)), abs=0.01)
    (direct_m,) = sky.legs_m([sky.in_gcrs(sky.satellite(sky.LAMP)), sky.in_gcrs(sky.DISH)], 60)
    assert scene.direct.at(60).range_m == pytest.approx(direct_m, abs=0.01)


def test_a_cross_section_gives_the_snr_of_the_radar_equation_all_through_the_pass(tmp_path):
    target = load(tmp_path, sky.SCENE + "[simulation]\nnoise_power = 7").target()
    for frame in 0, 30_000, 200_000:
        snr_db = 10 * np.log10(abs(target.gain(0, 0, frame)) ** 2 * 96 * 20 / 7)
        assert snr_db == pytest.approx(sky.rock_snr_db(frame * 21 / 15e3), abs=1e-3)


def test_a_window_moves_along_a_plain_target(tmp_path):
    text = files.SCENE.replace("[window]", '[window]\nalong = "fast"')
    scene = load(tmp_path, text + 'name = "fast"\nacceleration_mps2 = 800')
    assert scene.window.range_m == (500e3, 519e3)
    assert scene.window.along.at(2) == (510e3 - 31e3 - 1600, 17_100, 800)


def test_without_a_receiver_the_radar_is_monostatic(tmp_path):
    text = files.SCENE.replace("range_m = 510000\nrate_mps = 15500", "position_m = [3e3, 4e3, 0]")
    scene = load(tmp_path, text + "[transmitter]\nposition_m = [0, 0, 0]")
    assert scene.target().range_m == pytest.approx(1e4)
    assert scene.direct == otfs.DirectPath()


def test_a_direct_range_that_is_given_wins(tmp_path):
    assert load(tmp_path, sky.SCENE + "[direct]\nrange_m = 5").direct.at(9) == (5, 0, 0)


def test_a_target_out_of_sight_gets_a_warning(tmp_path, caplog):
    load(tmp_path, sky.SCENE.replace("13:28:00", "13:29:00"))
    assert not caplog.text
    load(tmp_path, sky.SCENE.replace("13:28:00", "12:28:00"))
    assert "ROCK is out of sight" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("start =", "# ", "start: missing"),
        ("2027-03-01T13:28:00Z", '"noon"', "start: 'noon' is not a time"),
        ("2027-03-01T", "2027-06-01T", r"object 99901: stale.*\(transmitter\)"),
        ("sky.tle", "sea.tle", r"target\.elements: .*sea\.tle: No such file"),
        ('name = "ROCK"', 'name = "ROCKS"', r"target\.elements: .*did you mean ROCK"),
        ('along = "ROCK"', 'along = "rock 2"', r"window\.along: 'rock 2' is unknown"),
        ('along = "ROCK"', "", r"window\.range_span_m: needs along"),
        ("range_span_m", "range_m = [1, 2]\nrange_span_m", "give one of them"),
        ("= 6000", "= -1", r"window\.range_span_m: -1 must be above 0"),
        ("latitude_deg = 52", "latitude_deg = 152", r"receiver\.latitude_deg: 152"),
        ("latitude_deg = 52", "", r"receiver\.latitude_deg: missing"),
        ("longitude_deg = 10", "", r"receiver\.longitude_deg: missing"),
        (SITE, "", "receiver: has no place"),
        (SITE, "position_m = [1, 2]", r"receiver\.position_m: .*give \[x, y, z\]"),
        (SITE, "position_m = [7000, 0, 0]\ngravity = true", "inside the Earth"),
        (SITE, "position_m = [7e6, 0, 0]\ngravity = true", r"receiver\.velocity_mps"),
        (ELEMENTS, ELEMENTS + "\nheight_m = 5", r"target\.height_m: does not go with"),
        (ELEMENTS, ELEMENTS + "\nrange_m = 5", r"target\.range_m: follows from"),
        (ELEMENTS, "range_m = 5", r"target\.rcs_m2: needs a target with a place"),
        (ELEMENTS, "tle = 5", r"target\.tle: 5 is not text"),
        (ELEMENTS, "elements = 5", r"target\.elements: must be the name of a file"),
        ("rcs_m2 = 10", "rcs_m2 = 10\nsnr_db = 9", "give exactly one"),
        ("power_w = 5e5", "", r"link\.power_w: missing"),
        ("rcs_m2 = 10", 'snr_db = 9\n[[target]]\nname = "ROCK"\nrange_m = 1', "is taken"),
        ("[transmitter]\ntle", "# ", "transmitter: missing"),
    ],
)
def test_a_mistake_in_the_geometry_names_the_key(tmp_path, old, new, message):
    with pytest.raises(otfs.InputError, match=r"sky\.toml: .*" + message):
        load(tmp_path, sky.SCENE.replace(old, new))


def test_the_grc_variable_gives_window_target_and_direct_path_their_trajectories(tmp_path):
    name = """it's a "new" \\name ${x} é"""
    text = sky.SCENE.replace('name = "ROCK"', f"object = 99902\nname = '''{name}'''")
    path = sky.write_scene(tmp_path, text)
    canvas = companion.Canvas(companion.load_platform(tmp_path), tmp_path)
    canvas.add("waveform", "waveform")
    orbit = canvas.add("signal_path", "orbit", path=path, target="other")
    assert "'other' is unknown" in canvas.errors(orbit)
    canvas.edit(orbit, target=name, start="2027-03-01T13:28:30Z")
    canvas.add("signal_path", "straight", path=path, signal="direct")
    ends = {"nearest_m": "orbit.at(0).range_m - 2000", "farthest_m": "orbit.at(0).range_m + 2000"}
    canvas.add("window", "search_window", along="orbit", **ends)
    canvas.add("target", "target", trajectory="orbit")
    canvas.add("direct_path", "direct", along="straight")
    top = canvas.build()
    assert top.orbit == canvas.graph.namespace["orbit"] == top.search_window.along
    for range_m in top.target.range_m, top.search_window.middle[0]:
        assert range_m == pytest.approx(sum(sky.rock_legs_m(30)), abs=0.01)
    assert top.direct.along.target is None
