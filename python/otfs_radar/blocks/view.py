"""The messages that feed a display, made beside the estimator and never in its way."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ..checks import InputError, Reals
from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..estimation.range_rate_map import MapMaker, RangeRateMap
from ..plots.snapshot import Snapshot
from ..results import records
from ..waveform.grid import Waveform
from ..waveform.window import Window

_LEAST_REST_S = 0.1
_REST_FACTOR = 30
_MOST_POINTS = 4096
_ARRAYS = {"snr_db": pmt.init_f32vector, "trail": pmt.init_f64vector}


class ViewPublisher:
    """Maps a frame on a thread of its own, then rests thirty times as long as that took.

    The frames between two maps still leave their detections and tracks in the message's `trail`,
    as time, range and track number; a detection has the number 0.
    """

    def __init__(self, waveform: Waveform, window: Window, block: Any, port: Any) -> None:
        self._waveform, self._window, self._block, self._port = waveform, window, block, port
        self._maker: MapMaker | None = None
        self._thread: threading.Thread | None = None
        self._trail: deque[tuple[float, float, int]] = deque(maxlen=_MOST_POINTS)
        self._due_s = 0.0

    def offer(
        self, result: FrameResult, observation: Observation, status: Callable[[], records.Record]
    ) -> None:
        self._trail.extend((result.time_s, d.range_m, 0) for d in result.detections)
        self._trail.extend((result.time_s, t.range_m, t.track) for t in result.tracks)
        if time.monotonic() >= self._due_s:
            self._due_s = np.inf
            work = result, observation.copy(), status(), np.array(self._trail)
            self._trail.clear()
            self._thread = threading.Thread(target=self._publish, args=work, daemon=True)
            self._thread.start()

    def close(self) -> None:
        if self._thread:
            self._thread.join()

    def _publish(
        self, result: FrameResult, observation: Observation, status: records.Record, trail: Reals
    ) -> None:
        try:
            self._maker = self._maker or MapMaker(self._waveform, self._window)
            started_s = time.thread_time()
            self._port.publish(_message(result, self._maker(observation), status, trail))
            rest_s = _REST_FACTOR * (time.thread_time() - started_s)
            self._due_s = time.monotonic() + max(rest_s, _LEAST_REST_S)
        except Exception as error:
            self._block.fail(error)


def _message(
    result: FrameResult, picture: RangeRateMap, status: records.Record, trail: Reals
) -> Any:
    message = pmt.to_pmt(
        {
            "frame": result.frame,
            "time_s": result.time_s,
            "range_m": picture.range_m,
            "rate_mps": picture.rate_mps,
            "shape": picture.snr_db.shape,
            "detections": records.detection_records(result),
            "tracks": records.track_records(result),
            "status": status,
        }
    )
    for (key, pack), values in zip(_ARRAYS.items(), (picture.snr_db, trail), strict=True):
        message = pmt.dict_add(message, pmt.intern(key), pack(values.size, values.ravel().tolist()))
    return message


def read_trail(message: Any) -> Reals:
    return np.reshape(pmt.f64vector_elements(_field(message, "trail")), (-1, 3))


def read_snapshot(message: Any) -> Snapshot:
    def value(key: str) -> Any:
        return pmt.to_python(_field(message, key))

    snr_db = np.array(pmt.f32vector_elements(_field(message, "snr_db")), np.float32)
    picture = RangeRateMap(snr_db.reshape(value("shape")), value("range_m"), value("rate_mps"))
    return Snapshot(
        value("frame"), value("time_s"), picture, *map(value, ("detections", "tracks", "status"))
    )


def _field(message: Any, key: str) -> Any:
    if not (pmt.is_dict(message) and pmt.dict_has_key(message, pmt.intern(key))):
        raise InputError("view: connect this port to the estimator's port `view`")
    return pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL)
