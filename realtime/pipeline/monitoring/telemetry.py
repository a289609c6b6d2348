"""Each aperture's geometry and pulse settings, for viewers: the latest in memory, and all of them in a file."""

import json
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from realtime.formats.output_folder import TELEMETRY
from realtime.pipeline.events import FrameFlown, FrameStarted, PulseTelemetry
from realtime.pipeline.monitoring.pulse_telemetry import COLUMNS

_TRACK_EVERY = 8
_TRAIL_APERTURES = 400


class Telemetry:
    """Gathers the geometry and the pulse settings of the frame being flown, and files them when it ends."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / TELEMETRY
        self._header: dict[str, Any] = {}
        self._rows: list[np.ndarray] = []
        self.previous: dict[str, Any] = {}
        self.trail_m: deque[list[float]] = deque(maxlen=_TRAIL_APERTURES)  # ENU, where each aperture began

    def note(self, event: object) -> None:
        """Take an event into account."""
        match event:
            case FrameStarted(aperture):
                antenna = aperture.antenna
                self._rows = []
                self._header = {
                    "index": aperture.index,
                    "changes": dict(aperture.changes),
                    "centre_m": aperture.patch.centre_m,
                    "sides_m": aperture.patch.sides_m,
                    "bearing_rad": aperture.patch.bearing_rad,
                    "beam_rad": antenna.azimuth_width_rad if antenna else None,
                    "expected_m": (aperture.patch.centre_m + aperture.track_m[::_TRACK_EVERY] @ aperture.patch.axes)
                    .round(2)
                    .tolist(),
                }
                self.trail_m.append(self._header["expected_m"][0])
            case PulseTelemetry():
                self._rows.append(event.rows)
            case FrameFlown():
                self.previous = self.current
                with self._path.open("a", encoding="utf-8") as file:
                    file.write(json.dumps(self.previous) + "\n")

    @property
    def current(self) -> dict[str, Any]:
        """JSON's own types. A column that is not known is left out."""
        if not self._header:
            return {}
        rows = np.vstack([np.empty((0, len(COLUMNS))), *self._rows])
        columns = zip(COLUMNS, rows.T, strict=True)
        return self._header | {name: values.round(5).tolist() for name, values in columns if np.isfinite(values).all()}
