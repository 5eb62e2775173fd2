"""Files of pilots as scripts and spreadsheets save them, and the two built-in patterns."""

import numpy as np
import pytest
from downlink import SMALL
from gnuradio import otfs_radar as otfs

CELLS = ((0, 3, 0.5 - 1.25j), (12, 200, -1 + 0j))
HEADER = "doppler,delay,real,imag\n"
PLAIN = HEADER + "0,3,0.5,-1.25\n12,200,-1,0\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.removeprefix(HEADER),
        PLAIN.replace("-1.25", "-1.25  # The first."),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("-", "\N{MINUS SIGN}"),
        "Pilots of beam 3,,,\n,,,\n" + PLAIN + ",,,\n",
        ',Real,Imag,Delay,Doppler,note\n0,-1,0,200,12,\n1,"0,5",-1.25,3,0,"a, b"\n',
        "# doppler,delay,real,imag\n0.0e+00 3.0e+00 5.0e-01 -1.25e+00\n1.2e+01 2e+02 -1 0\n",
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, content):
    path = tmp_path / "pilots.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert otfs.read_pilots(path).cells == CELLS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "lists no cells"),
        (HEADER, "lists no cells"),
        ("a,b,c,d\n0,0,1,0", "line 1: .* nor the header"),
        (HEADER + "0,0,1", "line 2: it has 3 fields"),
        (HEADER + "0,0,0,7,0,7", "decimal comma"),
        (HEADER + "0,0,1,0\n0,1,nan,0", "line 3: real is 'nan'"),
        (HEADER + "0,1,#N/A,0", "line 2: real is '#N/A'"),
        (HEADER + "0,0.5,1,0", "line 2: delay is 0.5"),
        (HEADER + "-1,0,1,0", "line 2: doppler is -1"),
        (HEADER + "0,0,1,0\n0,0,0,1", "listed twice"),
        (HEADER + "0,0,0,0", "none is a pilot"),
        (HEADER + "32,0,1,0", "doppler 32 is outside the grid.*symbols = 32"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, text, words):
    (tmp_path / "pilots.csv").write_text(text)
    with pytest.raises(otfs.InputError, match=rf"pilots\.csv: .*{words}"):
        otfs.DecodedReference(SMALL, otfs.DecodeSettings(pilots=tmp_path / "pilots.csv"))


def test_scattered_pilots_are_one_cell_in_32_of_unit_power():
    dopplers, delays, values = np.transpose(otfs.Pilots.scattered(SMALL).cells)
    assert np.array_equal((dopplers.real * 256 + delays.real) // 32, np.arange(256))
    assert abs(values) == pytest.approx(1)


def test_an_embedded_pilot_has_the_energy_of_its_guard():
    cells = otfs.Pilots.embedded(SMALL, 2, 10).cells
    assert len(cells) == 5 * 21
    assert [cell for cell in cells if cell[2]] == [(16, 128, np.sqrt(105))]
