"""What a user asks of a GeoTIFF, and the refusals that need no image."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from realtime.errors import InputError

UNCALIBRATED = "the pulses are not calibrated, so levels are not radar cross-sections; leave out --sigma0"
NO_PHASE = "the Doppler correlator's images have no phase, and SICD is complex; use geotiff, or --algorithm ssc"
OVERLAID_LOOKS = "the Doppler correlator's cells have no known area; leave out --sigma0, or use --algorithm ssc"


@dataclass(frozen=True)
class MapChoice:
    """A map's projection and quantity."""

    crs: str = ""  # anything that pyproj takes, or "utm"; empty is WGS 84 latitude and longitude
    sigma0: bool = False

    @classmethod
    def of(cls, crs: object, sigma0: bool) -> Self:
        """Return the choice that flags or keywords make. A `crs` may be text, a code, an object or a mapping."""
        if isinstance(crs, Mapping) and not hasattr(crs, "to_wkt"):
            crs = json.dumps(dict(crs))
        elif isinstance(crs, tuple):
            crs = ":".join(map(str, crs))
        return cls("" if crs is None else str(crs), bool(sigma0))

    @property
    def given(self) -> dict[str, str | bool]:
        """The choices that are not the defaults, by name."""
        return {name: value for name, value in vars(self).items() if value}

    def require_fit(self, formats: Sequence[str], algorithm: str = "") -> None:
        """Raise InputError if no frame of an algorithm could be written in some formats with these choices."""
        if self.given and "geotiff" not in formats:
            raise InputError(f"--{next(iter(self.given))} is for GeoTIFF alone; ask for geotiff, or for a .tif file")
        if algorithm == "doppler" and "sicd" in formats:
            raise InputError(f"--format sicd: {NO_PHASE}")
        if algorithm == "doppler" and self.sigma0:
            raise InputError(f"--sigma0: {OVERLAID_LOOKS}")
        if self.crs:
            from realtime.formats.images.map_grid import crs_named

            crs_named(self.crs, 0.0, 0.0)
