"""The pixels of a map, in any coordinate reference system (CRS)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from radar_sim.model.geodesy import Site
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.image.frame import Frame

_PIXELS_PER_STEP = 2  # power has twice the bandwidth of the complex image
_HIGHEST_LATITUDE_DEG = 89.5
_OUTLINE_POINTS = 33
_MOST_STRETCH = 4.0  # of the map's longer side over the frame's diagonal
_NEAR_ENOUGH_DEG = 3.0  # to a CRS's area of use: half a UTM zone


def crs_named(name: str, latitude_deg: float, longitude_deg: float) -> CRS:
    """Return the horizontal CRS that a user names, for a map of a place. Raise InputError if there is none."""
    if name.strip().lower() == "utm":
        if not -80 <= latitude_deg <= 84:  # where the polar stereographic grids take over
            return CRS.from_epsg(5041 if latitude_deg > 0 else 5042)
        return CRS.from_epsg((32601 if latitude_deg >= 0 else 32701) + int((longitude_deg + 180) % 360 // 6))
    try:
        crs = CRS.from_user_input(name or "EPSG:4326").to_2d()
        if crs.is_projected or crs.is_geographic:
            Transformer.from_crs("EPSG:4326", crs)
            return crs
    except ProjError:
        pass
    raise InputError(f"--crs {name}: PROJ knows no such map of the Earth; give utm, or a code such as EPSG:32613")


@dataclass(frozen=True)
class MapGrid:
    """A grid that holds a frame. Its columns run along the CRS's x, and its rows against its y."""

    crs: CRS
    site: Site
    corner: np.ndarray  # (2,) x and y of the first pixel's outer corner
    step: np.ndarray  # (2,) in x and y, both positive
    shape: tuple[int, int]
    from_wgs84: Transformer

    @classmethod
    def about(cls, frame: Frame, crs_name: str) -> Self:
        """Return the grid for a frame that has a site. Raise InputError if the CRS cannot show it."""
        site, pixel_m = Site(*frame.site), frame.pixel_m.min() / _PIXELS_PER_STEP
        middle_m = frame.ground_m(*(np.array(frame.image.shape) - 1) / 2)
        latitude_deg, longitude_deg, _ = middle = site.to_geodetic(middle_m)
        crs = crs_named(crs_name, latitude_deg, longitude_deg)
        if crs.is_geographic and abs(latitude_deg) > _HIGHEST_LATITUDE_DEG:
            raise InputError("north up has no meaning so near a pole; give --crs utm")
        from_wgs84 = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
        lattice = np.meshgrid(*(np.linspace(0, count - 1, _OUTLINE_POINTS) for count in frame.image.shape))
        beside = Site(*middle).to_geodetic(np.array([[0, 0, 0], [pixel_m, 0, 0], [0, pixel_m, 0]]))
        geodetic = np.vstack([beside, site.to_geodetic(frame.ground_m(*lattice).reshape(-1, 3))])
        places = np.stack(from_wgs84.transform(geodetic[:, 1], geodetic[:, 0]), axis=-1)
        unfit = InputError(f"--crs {crs_name}: it cannot show {latitude_deg:.3f}, {longitude_deg:.3f}; give --crs utm")
        if not np.isfinite(places).all():
            raise unfit
        if crs.is_geographic:  # a map may cross the antimeridian
            turn = 2 * np.pi / crs.axis_info[0].unit_conversion_factor
            places[:, 0] -= turn * np.rint((places[:, 0] - places[0, 0]) / turn)
        step = np.linalg.norm(places[1:3] - places[0], axis=0)
        step = step if crs.is_geographic else np.full(2, step.min())
        columns, rows = np.ceil(np.ptp(places[3:], axis=0) / step).clip(1)
        if max(rows, columns) * pixel_m > _MOST_STRETCH * np.linalg.norm(frame.image.shape * frame.pixel_m):
            raise unfit
        _warn_if_foreign(crs, crs_name, latitude_deg, longitude_deg)
        corner = np.array([places[3:, 0].min(), places[3:, 1].max()])
        return cls(crs, site, corner, step, (int(rows), int(columns)), from_wgs84)

    def verticals(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a (..., 3) ENU point on the vertical through each of some pixels' middles, and its unit vector."""
        x, y = self.corner[0] + (columns + 0.5) * self.step[0], self.corner[1] - (rows + 0.5) * self.step[1]
        longitude_deg, latitude_deg = self.from_wgs84.transform(x, y, direction="INVERSE")
        foot_m, above_m = (
            self.site.from_geodetic(np.stack([latitude_deg, longitude_deg, np.full(x.shape, height_m)], axis=-1))
            for height_m in (self.site.height_m, self.site.height_m + 1000)
        )
        return foot_m, (above_m - foot_m) / 1000


def _warn_if_foreign(crs: CRS, name: str, latitude_deg: float, longitude_deg: float) -> None:
    if area := crs.area_of_use:
        width_deg = (area.east - area.west) % 360 or 360
        is_beside = (longitude_deg - area.west + _NEAR_ENOUGH_DEG) % 360 > width_deg + 2 * _NEAR_ENOUGH_DEG
        if is_beside or not area.south - _NEAR_ENOUGH_DEG <= latitude_deg <= area.north + _NEAR_ENOUGH_DEG:
            Finding.OUTPUT.warn(
                f"--crs {name} is meant for another part of the Earth, so the map is distorted; prefer --crs utm"
            )
