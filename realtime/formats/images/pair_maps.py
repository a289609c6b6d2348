"""A map of change or of height, as a numpy archive, a picture or a GeoTIFF. `docs/interferometry.md` describes them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from radar_sim.model.geodesy import Site
from realtime.dsp.voids import filled
from realtime.errors import InputError
from realtime.formats.atomic_files import atomic_write
from realtime.image.frame import Frame
from realtime.products.pairs.height import read_at
from realtime.products.pairs.maps import PairMap

FORMAT_VERSION = 1
# These names are the format: one may be added, but never renamed or removed.
_NAMES = (
    *("coherence", "height_m", "origin_m", "row_step_m", "col_step_m", "site"),
    *("kind", "resolution_m", "looks", "shift_m", "cycle_m"),
)
_SUFFIXES = {"png": ".png", "geotiff": ".tif"}
UNKNOWN_RGB = (40, 70, 140)
_HEIGHT_RGB = np.array([(40, 100, 60), (120, 165, 85), (220, 205, 130), (170, 115, 70), (250, 245, 240)])


def write_map(path: Path, pair_map: PairMap, crs: str | None = None) -> None:
    """Write a map in the format that its name ends in, so that the file appears whole or not at all."""
    if (suffix := path.suffix.lower()) not in (".npz", ".png", ".tif", ".tiff"):
        raise InputError(f"{path}: its name must end in .npz, .png or .tif")
    if crs and not (len(pair_map.site) and suffix.startswith(".tif")):
        raise InputError("--crs is for the GeoTIFF of a map with a site; give --site LAT,LON,HEIGHT, or leave it out")
    with atomic_write(path) as partial:
        if suffix == ".npz":
            with partial.open("wb") as file:
                np.savez(file, format_version=FORMAT_VERSION, **{name: getattr(pair_map, name) for name in _NAMES})
        elif suffix == ".png":
            Image.fromarray(colours(pair_map)).save(partial, "png")
        else:
            _write_geotiff(partial, pair_map, crs or "")


def write_maps(stem: Path, pair_map: PairMap, formats: Sequence[str], crs: str | None) -> list[str]:
    """Write a map as an `.npz`, and in those of some formats that can hold it. Return the files' names."""
    suffixes = dict.fromkeys([".npz", *(_SUFFIXES[name] for name in formats if name in _SUFFIXES)])
    for suffix in suffixes:
        write_map(stem.with_suffix(suffix), pair_map, crs if suffix == ".tif" else "")
    return [stem.name + suffix for suffix in suffixes]


def colours(pair_map: PairMap) -> np.ndarray:
    """Return (rows, columns, 3) uint8: coherence from black to white, or heights in shaded tints. Unknown is blue."""
    values, is_known = pair_map.values, np.isfinite(pair_map.values)
    rgb = np.repeat(255 * np.nan_to_num(values)[..., None], 3, axis=-1)
    if pair_map.kind == "height" and is_known.any():
        height_m, (low_m, high_m) = filled(values), np.percentile(values[is_known], [0.5, 99.5])
        stops_m = np.linspace(low_m, high_m + 1e-6, len(_HEIGHT_RGB))
        down, across = np.gradient(height_m, np.linalg.norm(pair_map.row_step_m))
        shade = 0.82 + 0.25 * np.tanh(down + across)
        rgb = np.stack([np.interp(height_m, stops_m, channel) * shade for channel in _HEIGHT_RGB.T], axis=-1)
    return np.where(is_known[..., None], rgb, UNKNOWN_RGB).clip(0, 255).round().astype(np.uint8)


def _write_geotiff(path: Path, pair_map: PairMap, crs: str) -> None:
    import rasterio

    bands, place = _on_earth(pair_map, crs) if len(pair_map.site) else _on_own_grid(pair_map)
    layout = {"count": len(bands), "height": bands.shape[1], "width": bands.shape[2], "dtype": "float32"}
    place["transform"] = rasterio.Affine(*place["transform"])
    with rasterio.open(path, "w", "GTiff", nodata=np.nan, compress="deflate", predictor=3, **layout, **place) as file:
        file.write(bands.astype(np.float32))
        file.descriptions = ("height", "coherence")[-len(bands) :]
        file.units = ("m", "")[-len(bands) :]


def _on_own_grid(pair_map: PairMap) -> tuple[np.ndarray, dict[str, Any]]:
    """With no site, the transform gives the input's own east and north, as a DEM with no projection does."""
    corner_m = pair_map.position_m(-0.5, -0.5)
    transform = np.transpose([pair_map.col_step_m[:2], pair_map.row_step_m[:2], corner_m[:2]]).round(12) + 0.0
    bands = [pair_map.height_m, pair_map.coherence] if pair_map.kind == "height" else [pair_map.coherence]
    return np.array(bands), {"transform": transform.ravel()}


def _on_earth(pair_map: PairMap, crs: str) -> tuple[np.ndarray, dict[str, Any]]:
    """Heights become those above the ellipsoid, each on its own vertical."""
    from realtime.formats.images.map_grid import MapGrid

    shape, steps_m = np.array(pair_map.values.shape), np.array([pair_map.row_step_m, pair_map.col_step_m])
    up_m = filled(pair_map.height_m) if np.isfinite(pair_map.height_m).any() else np.zeros(shape)
    # A frame's map has two pixels to each of its own, so a frame of half the pixels gives the map these.
    image, none = np.broadcast_to(0j, shape // 2 + 1), np.empty(0)
    origin_m = pair_map.origin_m + np.array([0, 0, up_m.mean()])
    halved = Frame(image, origin_m, 2 * steps_m[0], 2 * steps_m[1], none, none, 0, "", "", none, site=pair_map.site)
    grid = MapGrid.about(halved, crs)
    foot_m, up = grid.verticals(*np.indices(grid.shape))
    ground_m = foot_m
    for _ in range(3):
        pixel = 2 * np.moveaxis(halved.pixel_at(ground_m), -1, 0)
        ground_m = foot_m + up * ((read_at(up_m, pixel) - foot_m[..., 2]) / up[..., 2])[..., None]
    is_inside = (np.abs(np.moveaxis(pixel, 0, -1) - (shape - 1) / 2) <= shape / 2).all(axis=-1)
    bands = [read_at(pair_map.coherence, pixel)]
    if pair_map.kind == "height":
        is_known = read_at(np.isfinite(pair_map.height_m).astype(np.float32), pixel) > 0.5
        bands.insert(0, np.where(is_known, Site(*pair_map.site).to_geodetic(ground_m)[..., 2], np.nan))
    transform = grid.step[0], 0, grid.corner[0], 0, -grid.step[1], grid.corner[1]
    return np.where(is_inside, bands, np.nan), {"transform": transform, "crs": grid.crs.to_wkt()}
