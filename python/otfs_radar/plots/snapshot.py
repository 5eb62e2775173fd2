"""What the live display and the picture of a recording both show."""

from dataclasses import dataclass

from ..estimation.range_rate_map import RangeRateMap
from ..results.records import Record
from .units import Unit, range_unit, rate_unit

HEADINGS = ("Track", "Range", "± (m)", "Rate", "± (m/s)", "Accel. (m/s²)", "SNR (dB)")
TRACK_COLOURS = ("#1f9bff", "#ff7f0e", "#2cb02c", "#e377c2", "#bcbd22", "#17becf", "#a47bdc")
ALARM_COLOUR = "#b00020"
ALARM_STYLE = f"background: {ALARM_COLOUR}; color: white; padding: 6px"  # Of a Qt banner.
_SAME_DEVIATIONS = 5


@dataclass(frozen=True)
class Snapshot:
    """One frame, with its detections, tracks and the receiver's status as in the messages."""

    frame: int
    time_s: float
    map: RangeRateMap
    detections: list[Record]
    tracks: list[Record]
    status: Record

    @property
    def title(self) -> str:
        return f"Frame {self.frame}, at {self.time_s:.3f} s"

    @property
    def units(self) -> tuple[Unit, Unit]:
        """Those of range and of rate, which suit the window."""
        return range_unit(self.map.range_m), rate_unit(self.map.rate_mps)

    @property
    def headings(self) -> list[str]:
        """`HEADINGS` with the units of range and rate."""
        names = {"Range": self.units[0].name, "Rate": self.units[1].name}
        return [f"{text} ({names[text]})" if text in names else text for text in HEADINGS]

    @property
    def levels_db(self) -> tuple[float, float]:
        """The colour scale, from the noise up."""
        return 5.0, max(5 * round(float(self.map.snr_db.max()) / 5), 20.0)

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The table's rows, to go under `headings`: tracks, then detections without a track."""
        loose = [d for d in self.detections if not any(_explains(t, d) for t in self.tracks)]
        across, up = self.units
        return [
            (
                f"{target.get('track', '–')}{', coasting' * (target.get('misses', 0) > 2)}",
                across.text(target["range_m"], 1),
                f"{target['range_std_m']:.2f}",
                up.text(target["rate_mps"], 2),
                f"{target['rate_std_mps']:.3f}",
                f"{target['acceleration_mps2']:.1f}" if "track" in target else "–",
                f"{target['snr_db']:.1f}",
            )
            for target in self.tracks + loose
        ]


def track_colour(track: int) -> str:
    return TRACK_COLOURS[(track - 1) % len(TRACK_COLOURS)]


def _explains(track: Record, detection: Record) -> bool:
    return all(
        abs(track[key] - detection[key]) < _SAME_DEVIATIONS * (track[std] + detection[std])
        for key, std in (("range_m", "range_std_m"), ("rate_mps", "rate_std_mps"))
    )
