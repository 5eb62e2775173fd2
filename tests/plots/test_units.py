"""Pictures give ranges and rates in units that suit the window."""

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.plots.overview import Overview


@pytest.mark.parametrize(
    ("ranges_m", "rates_mps", "units", "place"),
    [
        ((20, 900), (-45, 45), ("m", "m/s"), (460, 0)),
        ((0, 60e3), (-300, 100), ("km", "m/s"), (30, -100)),
        ((500e3, 519e3), (-16e3, -15e3), ("km", "km/s"), (509.5, -15.5)),
    ],
)
def test_axes_marks_and_table_share_the_windows_units(ranges_m, rates_mps, units, place):
    waveform, window = otfs.Waveform(4e9, 15e3, 128, 64), otfs.Window(ranges_m, rates_mps)
    target = otfs.Target.at_snr(waveform, np.mean(ranges_m), np.mean(rates_mps), 60)
    tx = otfs.modulate(waveform, otfs.frame_symbols(waveform))
    direct = otfs.DirectPath(cancel=False)
    radar = otfs.Radar(
        waveform, window, direct=direct, targets=1, on_observation=lambda *both: overview.add(*both)
    )
    overview = Overview(waveform, window, radar.status)
    radar.feed(otfs.Channel.for_waveform(waveform, [target], 1)(tx, 4000), tx)
    radar.finish()
    panels = {panel.get_label(): panel for panel in overview.figure().axes}
    picture, cells = panels["map"], panels["table"].tables[0]
    assert picture.get_xlabel() == panels["ranges"].get_ylabel() == f"Range ({units[0]})"
    assert picture.get_ylabel() == f"Range rate ({units[1]})"
    assert picture.lines[0].get_xydata()[0] == pytest.approx(place, abs=0.3)
    assert picture.get_xlim()[0] < place[0] < picture.get_xlim()[1]
    assert picture.get_ylim()[0] < place[1] < picture.get_ylim()[1]
    assert panels["ranges"].lines[0].get_ydata()[0] == pytest.approx(place[0], abs=0.3)
    for column, unit, value in zip((1, 3), units, place, strict=True):
        assert cells[0, column].get_text().get_text().endswith(f"({unit})")
        assert float(cells[1, column].get_text().get_text()) == pytest.approx(value, abs=0.3)
