"""A picture file as a scene. Pillow reads ordinary pictures, and GDAL those with more bits, more bands or gaps."""

import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from realtime.errors import InputError
from realtime.findings import Finding

_GDAL_DRIVERS = {b"II": "GTiff", b"MM": "GTiff", b"\x89P": "PNG"}  # by a file's first bytes
_MOST_PIXELS = 1 << 25  # more than a scene has scatterers
_LUMA = (0.299, 0.587, 0.114)
_WHITE_PERCENTILE = 99.9
_MOST_ABOVE_WHITE = 100.0  # in amplitude
_NEGATIVE_SHARE_OF_DB = 0.02
_UNDECLARED_VOID = -999.0  # and all below it
_WIDEST_DB = 400.0


def read_brightness(path: Path, scale: str = "auto") -> np.ndarray:
    """Return a picture's (rows, columns) amplitudes, in which white is 1 and what is transparent or missing is 0.

    `scale` says whether its values are "amplitude", "power" or "db". With "auto" they are amplitudes, unless the file
    says that they are decibels, or many are negative. White is 255 in 8 bits, and otherwise near the highest value.
    """
    try:
        values, opacity, unit = _read_by_gdal(path) or _read_by_pillow(path)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"{path}: it cannot be read as a picture ({error}); give a PNG, JPEG or TIFF") from error
    is_shown = (opacity > 0) & np.isfinite(values) & (values > _UNDECLARED_VOID)
    if not is_shown.any():
        raise InputError(f"{path}: all of it is transparent or missing; give a picture with something in it")
    shown = values[is_shown].astype(float)
    if scale == "auto":
        is_db = unit.lower().startswith(("db", "decibel")) or np.mean(shown < 0) > _NEGATIVE_SHARE_OF_DB
        scale = "db" if is_db else "amplitude"
    if scale == "db":
        if np.ptp(np.percentile(shown, [25, 75])) > _WIDEST_DB:
            raise InputError(
                f"{path}: its values, from {shown.min():g} to {shown.max():g}, are too far apart to be decibels; "
                'convert them, or set scene.picture_scale = "amplitude", which makes negative values black'
            )
        shown = 10 ** ((shown - shown.max()) / 20)
    else:
        shown = shown.clip(0) / (255 if values.dtype == np.uint8 else 1)
        shown = np.sqrt(shown) if scale == "power" else shown
    if not shown.any():
        Finding.SCENARIO.warn(f"{path}: it is all black, so it gives no echo; give another")
    elif values.dtype != np.uint8:
        # A few very bright pixels must not push the rest down into the noise.
        shown = np.minimum(shown / np.percentile(shown[shown > 0], _WHITE_PERCENTILE), _MOST_ABOVE_WHITE)
    brightness = np.zeros(values.shape, np.float32)
    brightness[is_shown] = shown
    return brightness * opacity


def _read_by_pillow(path: Path) -> tuple[np.ndarray, np.ndarray, str]:
    """Values, opacities from 0 to 1, and no unit."""
    with Image.open(path) as picture:
        upright = ImageOps.exif_transpose(picture)
        if upright.mode in ("F", "I") or upright.mode.startswith("I;16"):
            values = np.asarray(upright, np.float32)
            return values, values != upright.info.get("transparency", np.nan), ""
        coloured = upright.convert("RGBA")
        return np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A"), np.float32) / 255, ""


def _read_by_gdal(path: Path) -> tuple[np.ndarray, np.ndarray, str] | None:
    """Values, opacities from 0 to 1, and a unit; or None for a file that is better left to Pillow."""
    with path.open("rb") as file:
        driver = _GDAL_DRIVERS.get(file.read(2))
    if driver is None or not find_spec("rasterio"):
        return None
    import rasterio

    with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as dataset:
        roles = [role.name for role in dataset.colorinterp]
        is_plain = dataset.dtypes[0] == "uint8" and dataset.nodata is None and dataset.transform.is_identity
        if {"palette", "cyan"} & set(roles) or (is_plain and "undefined" not in roles):
            return None
        values, opacity = _mean_of_bands(dataset, roles)
        order = -1 if dataset.transform.e > 0 and not dataset.transform.is_identity else 1  # some maps start south
        return values[::order], opacity[::order], dataset.units[0] or ""


def _mean_of_bands(dataset: Any, roles: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The luminance of a colour picture, or the plain mean of other bands; and the opacity."""
    stride = max(np.sqrt(dataset.height * dataset.width / _MOST_PIXELS), 1)
    shape = tuple(max(round(side / stride), 1) for side in dataset.shape)
    bands = [band for band, role in enumerate(roles) if role != "alpha"]
    is_colour = [roles[band] for band in bands] == ["red", "green", "blue"]
    total, weights = np.zeros((2, *shape), np.float32)
    for band, weight in zip(bands, _LUMA if is_colour else np.ones(len(bands)), strict=True):
        read = dataset.read(band + 1, out_shape=shape, masked=True)
        values = np.abs(read.data) if np.iscomplexobj(read) else read.data
        values = values.astype(np.float32) * dataset.scales[band] + dataset.offsets[band]
        is_known = ~np.ma.getmaskarray(read) & np.isfinite(values)
        total += np.where(is_known, weight * values, 0)
        weights += weight * is_known
    opacity = (weights > 0).astype(np.float32)
    if "alpha" in roles:
        alpha = np.nan_to_num(dataset.read(roles.index("alpha") + 1, out_shape=shape).astype(np.float32)).clip(0)
        opacity *= alpha / (alpha.max() or 1)
    mean = total / np.maximum(weights, 1e-9)
    is_8_bit = dataset.dtypes[0] == "uint8" and (dataset.scales[0], dataset.offsets[0]) == (1, 0)
    return np.rint(mean).astype(np.uint8) if is_8_bit else mean, opacity
