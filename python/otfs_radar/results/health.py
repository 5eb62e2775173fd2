"""A receiver's status in words, the same in the display, the picture and on the console.

A status is given as a record, as `Status.record` and the messages `status` hold it.
"""

from dataclasses import dataclass

from .records import Record

_UNLOCKED = {
    "acquiring": "searching for the direct signal; check the waveform, the seed and the tuning",
    "checking": "checking the time against the direct signal",
    "searching": "the time was lost, and only the radio's time or a direct signal can restore it",
}


def levels(status: Record) -> str:
    """The noise floor, what cleaning took out and left, and the cost. Empty if none is measured."""
    if status["noise_floor_db"] is None:
        return ""
    interference_db, residual_db = status["interference_db"], status["direct_residual_db"]
    taken_out = f"interference taken out {_db(interference_db)}"
    parts = [
        f"noise floor {_db(status['noise_floor_db'])}",
        taken_out if interference_db else "no interference taken out",
        *([] if residual_db is None else [f"direct signal left {_db(residual_db)}"]),
        f"sensitivity lost {_db(max(status['sensitivity_lost_db'], 0))}",
    ]
    return ", ".join(parts) + f"; remedies: {status['remedies']}" * bool(status["remedies"])


def counts(status: Record) -> str:
    """The load, and what became of the frames."""
    rare = {"unusable": status["frames_unusable"], "silent": status["frames_silent"]}
    rare["not decoded"] = status.get("frames_undecoded", 0)
    return (
        f"Load {status['load']:.0%}. Frames: {status['frames_done']} done, "
        f"{status['frames_dropped']} dropped, {status['frames_clipped']} clipped"
    ) + "".join(f", {count} {name}" for name, count in rare.items() if count)


def alarm(status: Record, before: Record | None = None) -> str:
    """Why the receiver sees less than it should, or nothing if all is well.

    The status `before` this one shows whether the frames since then held no usable samples.
    """
    if not status["locked"]:
        return f"not locked, so nothing is reported: {_UNLOCKED[status['lock_state']]}"
    if before is not None:
        done, silent, unusable = (
            status[f"frames_{name}"] - before[f"frames_{name}"]
            for name in ("done", "silent", "unusable")
        )
        if unusable and not done:
            return "no frame can be used: the samples are NaN, or nothing is sent"
        if 0 < done <= silent:
            return "nothing is heard: the received samples are zero or do not change"
    return str(status["warning"])


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


@dataclass
class Losses:
    """The frames of a run that had a warning, which a later clean frame would otherwise hide."""

    frames: int = 0
    warned: int = 0
    worst: tuple[int, Record] | None = None  # Its number, and the status just after it.

    def add(self, frame: int, status: Record) -> None:
        self.frames += 1
        if status["warning"]:
            self.warned += 1
            key = "sensitivity_lost_db"
            if self.worst is None or status[key] > self.worst[1][key]:
                self.worst = frame, status

    @property
    def warning(self) -> str:
        if self.worst is None:
            return ""
        frame, status = self.worst
        return (
            f"warning in {self.warned} of {self.frames} frames; at worst, in frame {frame}, "
            f"{status['warning']}"
        )


def _db(level_db: float) -> str:
    return f"{round(level_db, 1) + 0.0:.1f} dB"  # Adding zero takes the sign off -0.0.
