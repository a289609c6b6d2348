"""Where the ENU frame lies on the WGS 84 ellipsoid."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

_TO_ECEF = "+proj=cart +ellps=WGS84"


@dataclass(frozen=True)
class Site:
    """The origin of an ENU frame. *Geodetic* arrays are (..., 3): latitude and longitude in degrees, then height."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.geodetic, dtype)

    @classmethod
    def at_ecef(cls, ecef_m: np.ndarray) -> Self:
        """Return the site at a (3,) Earth-centred, Earth-fixed (ECEF) position."""
        return cls(*map(float, geodetic_from_ecef(ecef_m)))

    @property
    def geodetic(self) -> np.ndarray:
        """The (3,) latitude, longitude and height."""
        return np.array([self.latitude_deg, self.longitude_deg, self.height_m])

    @property
    def ecef_m(self) -> np.ndarray:
        """The (3,) ECEF position of the site."""
        return ecef_from_geodetic(self.geodetic)

    @property
    def axes(self) -> np.ndarray:
        """Rows are east, north and up in ECEF, so `enu @ axes` turns a vector into ECEF."""
        latitude, longitude = np.radians([self.latitude_deg, self.longitude_deg])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
        return np.array([east, np.cross(up, east), up])

    def to_ecef(self, enu_m: np.ndarray) -> np.ndarray:
        """Return the ECEF positions of (..., 3) ENU ones."""
        return self.ecef_m + enu_m @ self.axes

    def from_ecef(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return the ENU positions of (..., 3) ECEF ones."""
        return (ecef_m - self.ecef_m) @ self.axes.T

    def to_geodetic(self, enu_m: np.ndarray) -> np.ndarray:
        """Return the geodetic coordinates of (..., 3) ENU positions."""
        return geodetic_from_ecef(self.to_ecef(enu_m))

    def from_geodetic(self, geodetic: np.ndarray) -> np.ndarray:
        """Return the ENU positions of (..., 3) geodetic coordinates."""
        return self.from_ecef(ecef_from_geodetic(geodetic))


def ecef_from_geodetic(geodetic: np.ndarray) -> np.ndarray:
    """Return the ECEF positions of (..., 3) latitudes and longitudes in degrees, and heights."""
    latitude_deg, longitude_deg, height_m = np.moveaxis(geodetic, -1, 0)
    return np.stack(_transformer().transform(longitude_deg, latitude_deg, height_m), axis=-1)


def geodetic_from_ecef(ecef_m: np.ndarray) -> np.ndarray:
    """Return the latitudes and longitudes in degrees, and the heights, of (..., 3) ECEF positions."""
    longitude_deg, latitude_deg, height_m = _transformer().transform(*np.moveaxis(ecef_m, -1, 0), direction="INVERSE")
    return np.stack([latitude_deg, longitude_deg, height_m], axis=-1)


@lru_cache(1)
def _transformer() -> Any:
    from pyproj import Transformer

    return Transformer.from_pipeline(_TO_ECEF)
