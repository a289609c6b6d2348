"""What a user asks of a GeoTIFF or a picture, and the refusals that need no image."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Self

from realtime.errors import InputError

UNCALIBRATED = "the pulses are not calibrated, so levels are not radar cross-sections; leave out --sigma0"
NO_PHASE = "the Doppler correlator's images have no phase, and SICD is complex; use geotiff, or --algorithm ssc"
OVERLAID_LOOKS = "the Doppler correlator's cells have no known area; leave out --sigma0, or use --algorithm ssc"
_PICTURES = ("png", "mp4", "gif")
_FURTHEST_LEVEL_DB = 700.0  # about what single precision holds


@dataclass(frozen=True)
class MapChoice:
    """A map's projection and quantity, and a picture's grey scale and orientation."""

    crs: str = ""  # anything that pyproj takes, or "utm"; empty is WGS 84 latitude and longitude
    sigma0: bool = False
    black_db: float | None = None  # left out, each comes from the image's statistics
    white_db: float | None = None
    north_up: bool = False

    @classmethod
    def of(
        cls,
        crs: object,
        sigma0: bool,
        black_db: float | None = None,
        white_db: float | None = None,
        north_up: bool = False,
    ) -> Self:
        """Return the choice that flags or keywords make. A `crs` may be text, a code, an object or a mapping."""
        if isinstance(crs, Mapping) and not hasattr(crs, "to_wkt"):
            crs = json.dumps(dict(crs))
        elif isinstance(crs, tuple):
            crs = ":".join(map(str, crs))
        black_db, white_db = _level_db("black", black_db), _level_db("white", white_db)
        if black_db is not None and white_db is not None and black_db >= white_db:
            raise InputError(f"--black {black_db:g} is not below --white {white_db:g}; swap them, or leave one out")
        return cls("" if crs is None else str(crs), bool(sigma0), black_db, white_db, bool(north_up))

    @property
    def given(self) -> dict[str, str | bool | float]:
        """The choices that are not the defaults, by name."""
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}

    def require_fit(self, formats: Sequence[str], algorithm: str = "") -> None:
        """Raise InputError if no frame of an algorithm could be written in some formats with these choices."""
        for name in self.given:
            flag = "--" + name.removesuffix("_db").replace("_", "-")
            if name in ("crs", "sigma0"):
                if "geotiff" not in formats:
                    raise InputError(f"{flag} is for GeoTIFF alone; ask for geotiff, or for a .tif file")
            elif not set(_PICTURES) & set(formats):
                raise InputError(f"{flag} is for pictures alone; ask for png, or for a .png file")
        if algorithm == "doppler" and "sicd" in formats:
            raise InputError(f"--format sicd: {NO_PHASE}")
        if algorithm == "doppler" and self.sigma0:
            raise InputError(f"--sigma0: {OVERLAID_LOOKS}")
        if self.crs:
            from realtime.formats.images.map_grid import crs_named

            crs_named(self.crs, 0.0, 0.0)


def _level_db(flag: str, level_db: float | None) -> float | None:
    if level_db is not None and not (isinstance(level_db, Real) and abs(level_db) < _FURTHEST_LEVEL_DB):
        raise InputError(f"--{flag} {level_db}: give a level in decibels, such as --black -40 --white 0")
    return None if level_db is None else float(level_db)
