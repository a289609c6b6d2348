"""One frame or map as the page wants it: a description, a byte for each pixel of a tile, and the figures at a place."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from realtime.analysis.display import power_db, thresholds_db
from realtime.errors import InputError
from realtime.formats.npz import release_pages
from realtime.image.frame import Frame
from realtime.viewer import tiles

STEP_DB = 0.5  # of the byte that carries a pixel's level
_CODES_BELOW_WHITE = 140
_HEIGHT_PERCENTILES = (0.5, 99.5)
_CUT_POINTS = 300
_OUTSHONE_DB = 10.0
_GRID = ("origin_m", "row_step_m", "col_step_m", "site")


class Scale(NamedTuple):
    """A byte `code` stands for the value `floor + code * step`. At first the colours run from `low` to `high`."""

    floor: float
    step: float
    low: float
    high: float


@dataclass(frozen=True)
class Raster:
    """A frame, whose quantity is its level in decibels."""

    frame: Frame
    quantity: str = "level_db"

    @cached_property
    def scale(self) -> Scale:
        """How its values are coded and shown."""
        black_db, white_db = thresholds_db(power_db(np.nan_to_num(tiles.sample(self.frame.image))))
        return Scale(math.ceil(white_db) - _CODES_BELOW_WHITE * STEP_DB, STEP_DB, black_db, white_db)

    def describe(self) -> dict[str, Any]:
        """Return its size, its grid, its scale and how it was formed, in JSON's own types."""
        frame, scale = self.frame, self.scale
        arrays = ("resolution_m", "autofocus_rad", "autofocus_by_range_rad")
        return (
            self._grid()
            | {name: np.nan_to_num(getattr(frame, name)).tolist() for name in arrays}
            | {name: getattr(frame, name) for name in ("algorithm", "autofocus_outcome", "nrs", "is_north_up")}
            | {"black_db": scale.low, "white_db": scale.high, "floor_db": scale.floor, "step_db": scale.step}
        )

    def codes(self, window: tiles.Window, floor: float | None, is_draft: bool) -> np.ndarray:
        """Return (rows, columns) uint8, each the level of the mean power in one of a window's squares."""
        power = np.nan_to_num(tiles.mean_power(self.frame.image, window, is_draft))
        return self._coded(10 * np.log10(np.maximum(power, np.finfo(np.float32).tiny)), floor, 0)

    def values(self, east_m: float, north_m: float) -> dict[str, float | None]:
        """Return by name what the pixel at a place holds, with None for what is unknown."""
        row, column = np.rint(self.frame.pixel_inside(np.array([east_m, north_m]))).astype(int)
        values = {}
        for name, array in self._layers().items():
            if array.shape == self.frame.image.shape:
                value = float(power_db(array[row, column]) if name == "level_db" else array[row, column])
                values[name] = value if math.isfinite(value) else None
                release_pages(array)
        return values

    def response(self, east_m: float, north_m: float, search_m: float) -> dict[str, Any]:
        """Return the cuts and the figures of the brightest point near a place."""
        from realtime.analysis.impulse_response import measure

        frame = self.frame
        response = measure(frame, east_m, north_m, min(search_m, 40 * float(frame.resolution_m.min())))
        if max(response.down_range.peak_sidelobe_db, response.azimuth.peak_sidelobe_db) > _OUTSHONE_DB:
            east_m, north_m, _ = response.position_m  # a near miss has found a sidelobe of the point that was meant
            response = measure(frame, east_m, north_m, 12 * float(frame.resolution_m.max()))
        release_pages(frame.image)
        return dict(_plain(asdict(response)))

    def _layers(self) -> dict[str, np.ndarray]:
        return {"height_m": self.frame.height_m, self.quantity: self.frame.image}

    def _grid(self) -> dict[str, Any]:
        rows, columns = self.frame.image.shape
        size = {"rows": rows, "columns": columns, "has_heights": bool(self.frame.height_m.size)}
        coding = {"quantity": self.quantity, "scale": self.scale._asdict()}
        return {name: getattr(self.frame, name).tolist() for name in _GRID} | size | coding

    def _coded(self, values: np.ndarray, floor: float | None, least: int) -> np.ndarray:
        floor, step = (self.scale.floor, self.scale.step) if floor is None else (floor, STEP_DB)
        return np.nan_to_num(np.clip((values - floor) / step + 0.5, least, 255)).astype(np.uint8)


@dataclass(frozen=True)
class MapRaster(Raster):
    """A map of `coherence` or `height_m`, held as a frame's image. Code 0 is a value that is unknown."""

    others: dict[str, np.ndarray] = field(default_factory=dict)  # the file's other maps, by name

    @cached_property
    def scale(self) -> Scale:
        """How its values are coded and shown. A few wild heights do not set that."""
        low, high, spare = 0.0, 1.0, 0.0
        if self.quantity == "height_m" and len(known := (some := tiles.sample(self.frame.image))[np.isfinite(some)]):
            low, high = map(float, np.percentile(known, _HEIGHT_PERCENTILES))
            high = max(high, low + 0.01)
            spare = (high - low) / 4
        step = (high - low + 2 * spare) / 254
        return Scale(low - spare - step, step, low, high)

    def describe(self) -> dict[str, Any]:
        """Return its size, its grid and its scale, in JSON's own types."""
        return self._grid() | {"is_north_up": bool(np.allclose(self.frame.axes[0], [0, -1, 0]))}

    def codes(self, window: tiles.Window, floor: float | None, is_draft: bool) -> np.ndarray:
        """Return (rows, columns) uint8, each the mean of what is known in one of a window's squares."""
        return self._coded(tiles.mean_known(self.frame.image, window, is_draft), None, 1)

    def response(self, east_m: float, north_m: float, search_m: float) -> dict[str, Any]:
        """Raise InputError, because a map has no points."""
        raise InputError("a map has no point response; choose a frame")

    def _layers(self) -> dict[str, np.ndarray]:
        return self.others | super()._layers()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(inner) for name, inner in value.items()}
    if isinstance(value, np.ndarray):
        return value[:: max(len(value) // _CUT_POINTS, 1)].round(4).tolist()
    return None if math.isnan(value) else value
