"""A picture file as a scene."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from realtime.errors import InputError


def read_brightness(path: Path) -> np.ndarray:
    """Return a picture's (rows, columns) brightness, from 0 to 1."""
    try:
        with Image.open(path) as picture:
            upright = ImageOps.exif_transpose(picture)
            if upright.mode in ("F", "I") or upright.mode.startswith("I;16"):
                values = np.nan_to_num(np.asarray(upright, np.float32)).clip(0)
                return values / (values.max() or 1)
            coloured = upright.convert("RGBA")
            return np.asarray(coloured.convert("L"), np.float32) * np.asarray(coloured.getchannel("A")) / 255**2
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"{path}: it cannot be read as a picture ({error}); give a PNG, JPEG or TIFF") from error
