"""A frame's level in decibels, north up in WGS 84 latitude and longitude."""

from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from radar_sim.model.geodesy import Site
from realtime.analysis.display import power_db
from realtime.dsp.interpolation import resample
from realtime.errors import InputError
from realtime.image.frame import Frame

_PIXELS_PER_STEP = 2  # power has twice the bandwidth of the complex image
_HIGHEST_LATITUDE_DEG = 89.5
_TILE = 128  # over so few pixels, latitude and longitude are as good as straight lines on the ground


def write_frame(path: Path, frame: Frame) -> None:
    """Write a frame that has a site, with NaN where the picture lies beyond it."""
    site = Site(frame.site[0], (frame.site[1] + 180) % 360 - 180, frame.site[2])
    if abs(site.latitude_deg) > _HIGHEST_LATITUDE_DEG:
        raise InputError("--format geotiff: north up has no meaning so near a pole; use sicd")
    transform, shape = _grid(frame, site)
    level_db = np.empty(shape, np.float32)
    for top in range(0, shape[0], _TILE):
        for left in range(0, shape[1], _TILE):
            tile = level_db[top : top + _TILE, left : left + _TILE]
            tile[:] = _tile_db(frame, site, transform, (top, left), tile.shape)
    profile = {"driver": "GTiff", "count": 1, "dtype": "float32", "crs": "EPSG:4326", "nodata": np.nan}
    # GDAL would report a full disk only in its log.
    with MemoryFile() as memory:
        with memory.open(height=shape[0], width=shape[1], transform=transform, **profile) as picture:
            picture.write(level_db, 1)
            picture.set_band_unit(1, "dB")
            picture.set_band_description(1, "20 log10 of the image's magnitude")
        path.write_bytes(memory.getbuffer())


def _grid(frame: Frame, site: Site) -> tuple[Affine, tuple[int, int]]:
    """Pixels that are square on the ground, over the whole frame."""
    pixel_m = frame.pixel_m.min() / _PIXELS_PER_STEP
    places_deg = site.to_geodetic(np.vstack([[0, pixel_m, 0], [pixel_m, 0, 0], frame.corners_m]))[:, :2]
    offsets_deg = (places_deg - site.geodetic[:2] + 180) % 360 - 180
    pixel_deg, corners_deg = np.diag(offsets_deg[:2]), offsets_deg[2:]
    rows, columns = np.ceil(np.ptp(corners_deg, axis=0) / pixel_deg).astype(int)
    west_deg, north_deg = site.longitude_deg + corners_deg[:, 1].min(), site.latitude_deg + corners_deg[:, 0].max()
    return Affine(pixel_deg[1], 0, west_deg, 0, -pixel_deg[0], north_deg), (int(rows), int(columns))


def _tile_db(frame: Frame, site: Site, transform: Affine, first: tuple[int, int], shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = (np.add(first, [[0, 0], [_TILE, 0], [0, _TILE]]) + 0.5).T
    geodetic = np.c_[transform.f + transform.e * rows, transform.c + transform.a * columns, [site.height_m] * 3]
    corner, *others = frame.pixel_at(site.from_geodetic(geodetic))
    image = resample(frame.image, corner, (others - corner) / _TILE, shape)
    return np.where(image == 0, np.nan, power_db(image))
