"""A frame's level or its sigma-nought in decibels, as a tiled map with overviews."""

import errno
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.transform import Affine
from rasterio.windows import Window
from threadpoolctl import threadpool_limits

from realtime.analysis.display import power_db
from realtime.analysis.viewing import Viewing, unit
from realtime.dsp.interpolation import sample_2d
from realtime.errors import InputError
from realtime.formats.images.map_grid import MapGrid
from realtime.formats.output_folder import OVERLAID_LOOKS, UNCALIBRATED
from realtime.image.frame import Frame
from realtime.options import Options

_TILE = 256
_KNOTS = np.linspace(0, _TILE, 9)  # between them, a projection is as good as straight lines on the ground
_BETWEEN_KNOTS = np.maximum(1 - np.abs(np.arange(_TILE)[:, None] - _KNOTS) / _KNOTS[1], 0)
_CACHE_BYTES = 32 << 20
_MASKS = ("layover", "shadow")
_TAGS = ("collector", "core_name", "mode", "polarisation", "classification")
_PROFILE = {
    **{"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "interleave": "band", "bigtiff": "if_safer"},
    **{"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "compress": "deflate", "zlevel": 1, "predictor": 3},
}


def write_frame(path: Path, frame: Frame, options: Options) -> None:
    """Write a frame that has a site, with NaN where the map lies beyond it. One tile is held at a time."""
    if options.sigma0 and not frame.is_calibrated:
        raise InputError(UNCALIBRATED)
    if options.sigma0 and frame.algorithm == "doppler":
        raise InputError(OVERLAID_LOOKS)
    viewing = Viewing.of(frame) if options.sigma0 else None
    grid, masks = MapGrid.about(frame, options.crs or ""), [name for name in _MASKS if getattr(frame, name).size]
    layout = {"height": grid.shape[0], "width": grid.shape[1], "count": 1 + len(masks), "crs": grid.crs.to_wkt()}
    layout["transform"] = Affine(grid.step[0], 0, grid.corner[0], 0, -grid.step[1], grid.corner[1])
    levels = max(int(np.ceil(np.log2(max(grid.shape) / _TILE))), 1)
    try:
        with (
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_TIFF_OVR_BLOCKSIZE=_TILE, GDAL_PAM_ENABLED=False),
            threadpool_limits(1, "blas"),  # a tile's products are so small that threads only wait for one another
        ):
            with rasterio.open(path, "w", **layout, **_PROFILE, sparse_ok=True) as picture:
                picture.descriptions = ("sigma-nought" if viewing else "20 log10 of the image's magnitude", *masks)
                picture.set_band_unit(1, "dB")
                picture.update_tags(**{name.upper(): getattr(frame, name) for name in _TAGS if getattr(frame, name)})
                picture.build_overviews([2 << level for level in range(levels)])  # empty as yet
                for window in _tiles(picture):
                    picture.write(_tile(frame, grid, window, masks, viewing), window=window)
            for level in range(levels):
                _fill_overview(path, level)
            # GDAL reports a disk that fills as it closes a file only in its log. The other levels have been read.
            with rasterio.open(path, overview_level=levels - 1) as picture:
                picture.read()
    except RasterioIOError as error:
        raise OSError(errno.EIO, f"GDAL could not write it, as when a disk is full ({error})", str(path)) from error


def _tiles(picture: Any) -> Iterator[Window]:
    for top in range(0, picture.height, _TILE):
        for left in range(0, picture.width, _TILE):
            yield Window(left, top, min(_TILE, picture.width - left), min(_TILE, picture.height - top))


def _tile(frame: Frame, grid: MapGrid, window: Window, masks: list[str], viewing: Viewing | None) -> np.ndarray:
    """The (bands, rows, columns) values of one tile."""

    def spread(at_knots: np.ndarray) -> np.ndarray:
        down, across = _BETWEEN_KNOTS[: window.height], _BETWEEN_KNOTS[: window.width]
        return np.moveaxis(down @ np.moveaxis(at_knots, -1, 0) @ across.T, 0, -1)

    foot_m, up = grid.verticals(*np.meshgrid(window.row_off + _KNOTS, window.col_off + _KNOTS, indexing="ij"))
    # Each vertical, as the pixel in which it meets the frame's plane and the change in that with height.
    lean = up / up[..., 2:]
    on_plane_m = foot_m + lean * (frame.origin_m[2] - foot_m[..., 2:])
    knots = frame.pixel_at(on_plane_m)
    pixel = on_plane = spread(knots)
    if frame.height_m.size:
        pixels_per_m = spread(frame.pixel_at(on_plane_m + lean) - knots)
        for _ in range(2):
            pixel = on_plane + pixels_per_m * (_ground_m(frame, pixel)[..., 2:] - frame.origin_m[2])

    bands = np.full((1 + len(masks), window.height, window.width), np.nan, np.float32)
    is_inside = ((pixel > -0.5) & (pixel < np.array(frame.image.shape) - 0.5)).all(axis=-1)
    if not is_inside.any():
        return bands
    pixel = pixel[is_inside]
    nearest = tuple(np.rint(pixel).astype(np.intp).T)
    level_db = power_db(sample_2d(frame.image, pixel[:, 0], pixel[:, 1]))
    is_known = frame.image[nearest] != 0
    for band, name in enumerate(masks, 1):
        bands[band][is_inside] = is_masked = getattr(frame, name)[nearest].astype(bool)
        is_known &= ~is_masked | (viewing is None)
    if viewing:
        knots_m = _ground_m(frame, knots)
        scale = np.abs(np.sum(spread(viewing.sigma0_scale(knots_m))[is_inside] * _normals(frame, pixel), axis=-1))
        level_db = level_db + 10 * np.log10(np.maximum(scale, 1e-30))
        is_known &= spread(viewing.spare_aperture(knots_m)[..., None])[is_inside, 0] >= 0
    bands[0][is_inside] = np.where(is_known, level_db, np.nan)
    return bands


def _ground_m(frame: Frame, pixel: np.ndarray) -> np.ndarray:
    return frame.ground_m(pixel[..., 0], pixel[..., 1])


def _normals(frame: Frame, pixel: np.ndarray) -> np.ndarray:
    """The ground's unit normals at (n, 2) fractional pixels."""
    if not frame.height_m.size:
        return np.array([0.0, 0.0, 1.0])
    pixel = pixel.clip(0.5, np.array(frame.image.shape) - 1.5)
    down_m, across_m = (_ground_m(frame, pixel + half) - _ground_m(frame, pixel - half) for half in np.eye(2) / 2)
    return unit(np.cross(down_m, across_m))


def _fill_overview(path: Path, level: int) -> None:
    """Halve the level before. GDAL would average decibels, which makes speckle 2.5 dB too dark."""
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),  # the full size holds the place
        rasterio.open(path, **({"overview_level": level - 1} if level else {})) as finer,
        rasterio.open(f"GTIFF_DIR:{level + 2}:{path}", "r+", driver="GTiff") as coarser,
    ):
        for window in _tiles(coarser):
            rows, down = _shares(window.row_off, window.height, finer.height, coarser.height)
            columns, across = _shares(window.col_off, window.width, finer.width, coarser.width)
            values = finer.read(window=(rows, columns)).astype(float)
            values[0] = 10 ** (values[0] / 10)
            with np.errstate(invalid="ignore"):
                means = (down @ np.nan_to_num(values) @ across.T) / (
                    down @ np.isfinite(values).astype(float) @ across.T
                )
            means[0] = 10 * np.log10(means[0])
            coarser.write(means.astype(np.float32), window=window)


def _shares(first: int, count: int, finer: int, coarser: int) -> tuple[tuple[int, int], np.ndarray]:
    """The run of finer pixels under `count` coarser ones, and the (count, run) lengths by which they overlap.

    GDAL stretches an overview over the whole map, so with an odd number of pixels they are not quite in pairs.
    """
    edges = np.arange(first, first + count + 1)[:, None] * finer / coarser
    under = np.arange(int(edges[0, 0]), int(np.ceil(edges[-1, 0])))
    overlaps = np.minimum(edges[1:], under + 1) - np.maximum(edges[:-1], under)
    return (int(under[0]), int(under[-1]) + 1), overlaps.clip(0)
