"""A raster of heights: where places fall among its pixels, and what it holds there."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from radar_sim.model.geodesy import Site
from realtime.dsp.voids import filled
from realtime.errors import InputError
from realtime.formats import datums
from realtime.formats.file_errors import with_filename

_UNDECLARED_VOIDS = (-9999, -32767, -32768)
_HIGHEST_M = 12_000  # nothing on Earth is as far from the sea's level


class Window(NamedTuple):
    """Part of a DEM with its gaps filled. *Pixels* are the file's (2, ...) rows and columns, whole at centres."""

    first: np.ndarray  # (2,) the pixel of element [0, 0]
    stride: np.ndarray  # (2,) pixels from one element to the next
    spline_m: np.ndarray  # cubic B-spline coefficients
    is_known: np.ndarray

    def height_m(self, pixel: np.ndarray) -> np.ndarray:
        """Return the heights at pixels, above the file's own datum."""
        from scipy.ndimage import map_coordinates

        return np.asarray(map_coordinates(self.spline_m, self._elements(pixel), mode="mirror", prefilter=False))

    def knows(self, pixel: np.ndarray) -> np.ndarray:
        """Return which pixels have a height in the file."""
        row, column = np.rint(self._elements(pixel)).astype(np.intp)
        return np.asarray(self.is_known[row.clip(0, len(self.is_known) - 1), column.clip(0, len(self.is_known.T) - 1)])

    def _elements(self, pixel: np.ndarray) -> np.ndarray:
        return np.array([(pixel[axis] - self.first[axis]) / self.stride[axis] for axis in (0, 1)])


class Dem:
    """The first band of an open raster. `doubts` gathers what the user should be warned of."""

    def __init__(self, dataset: Any) -> None:
        from pyproj import CRS

        if not dataset.count:
            raise InputError("it holds several rasters or none; copy the heights into a file of their own")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError("it does not say where its pixels lie; give it a geotransform or a world file")
        if dataset.dtypes[0].startswith("complex") or (dataset.count >= 3 and dataset.dtypes[0] == "uint8"):
            raise InputError("it is a picture, not a raster of heights; give a DEM")
        self._dataset, self.shape = dataset, np.array(dataset.shape)
        self._crs: Any = CRS(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None
        self.is_georeferenced = bool(self._crs and (self._crs.is_geographic or self._crs.is_projected))
        self.is_in_degrees = bool(self._crs and self._crs.is_geographic)
        self._map_unit_m = self._crs.axis_info[0].unit_conversion_factor if self._crs else 1.0
        self._to_map = datums.to_map(self._crs) if self.is_georeferenced else None
        self._unit_m, doubt = datums.height_unit_m(self._crs, dataset.units[0])
        self.doubts = [doubt]

    def own_bounds_m(self) -> np.ndarray:
        """Return the (4,) west, south, east and north edges in the file's own coordinates."""
        corners_m = self._corners() * self._map_unit_m
        return np.concatenate([corners_m.min(axis=1), corners_m.max(axis=1)])

    def corners_deg(self) -> np.ndarray:
        """Return the (2, 4) latitudes and longitudes of a georeferenced file's corners."""
        return self._degrees(self._corners())

    def middle_deg(self) -> np.ndarray:
        """Return the (2,) latitude and longitude of a georeferenced file's middle."""
        return self._degrees(self._corners().mean(axis=1))

    def locate(self, position_m: np.ndarray, site: Site | None) -> np.ndarray:
        """Return the (3, ...) rows, columns and metres above the file's datum of (..., 3) ENU positions.

        With no site, the positions are in the file's own coordinates.
        """
        if site is None:
            x, y = np.moveaxis(position_m[..., :2], -1, 0) / self._map_unit_m
            height_m = position_m[..., 2]
        else:
            assert self._to_map is not None
            latitude_deg, longitude_deg, height_m = np.moveaxis(site.to_geodetic(position_m), -1, 0)
            x, y = self._to_map.transform(longitude_deg, latitude_deg)
            if not np.isfinite([x, y]).all():
                return np.full((3, *height_m.shape), np.nan)
            if self.is_in_degrees:  # a file may count longitude from 0 to 360, or cross the antimeridian
                x = np.unwrap(x.ravel(), period=360).reshape(x.shape)
                x -= 360 * np.rint((x.mean() - self._corners()[0].mean()) / 360)
            geoid_m, doubt = datums.geoid_height_m(self._crs, x, y)
            height_m = height_m - geoid_m
            self.doubts.append(doubt)
        column, row = _apply(~self._dataset.transform, x, y) - 0.5
        return np.array([row, column, height_m])

    def read(self, low: np.ndarray, high: np.ndarray, stride: np.ndarray) -> Window | None:
        """Return the window between two (2,) pixels, at odd (2,) strides; or None if it holds no height."""
        from scipy.ndimage import spline_filter

        dataset = self._dataset
        first, stop = np.floor(low / stride).astype(int) - 8, np.ceil(high / stride).astype(int) + 9  # spline's reach
        start, end = np.maximum(first, 0), np.minimum(stop, self.shape // stride)
        if (end <= start).any():
            return None
        window = tuple(map(tuple, np.transpose([start * stride, end * stride]).tolist()))
        stored = dataset.read(1, window=window, out_shape=tuple(end - start), masked=True).astype(float).filled(np.nan)
        height_m = (stored * dataset.scales[0] + dataset.offsets[0]) * self._unit_m
        is_unscaled = dataset.scales[0] == 1
        height_m[~(np.abs(height_m) < _HIGHEST_M) | (is_unscaled & np.isin(stored, _UNDECLARED_VOIDS))] = np.nan
        height_m = np.pad(height_m, np.transpose([start - first, stop - end]), constant_values=np.nan)
        if not (is_known := np.isfinite(height_m)).any():
            return None
        return Window(first * stride + stride // 2, stride, spline_filter(filled(height_m), mode="mirror"), is_known)

    def _corners(self) -> np.ndarray:
        rows, columns = self.shape
        return _apply(self._dataset.transform, np.array([0, columns, columns, 0]), np.array([0, 0, rows, rows]))

    def _degrees(self, xy: np.ndarray) -> np.ndarray:
        assert self._to_map is not None
        return np.array(self._to_map.transform(*xy, direction="INVERSE")[::-1])


@contextmanager
def open_dem(path: Path) -> Iterator[Dem]:
    """Yield the DEM in a file. Any InputError within the block is given the file's name."""
    import rasterio

    with with_filename(path), datums.offline(), rasterio.Env(GTIFF_REPORT_COMPD_CS=True):
        path.stat()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                dataset = rasterio.open(path)
            with dataset:
                yield Dem(dataset)
        except rasterio.errors.RasterioError as error:
            raise InputError(f"it cannot be read as a raster of heights: {error.__cause__ or error}") from error


def _apply(affine: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f])
