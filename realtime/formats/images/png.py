"""Pictures: a frame's log power out, and a scene's reflectivity in."""

from math import ceil
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from realtime.analysis.display import grey_levels, multilooked
from realtime.errors import InputError
from realtime.image.frame import Frame

_MOST_PIXELS, _PIXELS_WHEN_AVERAGED = 1 << 25, 1 << 24


def write_frame(path: Path, frame: Frame) -> None:
    """Write a frame's log power as seen from above, with the radar at the top so that shadows fall down the page.

    A very large one is averaged down, since few programs would open it whole.
    """
    looks = min(ceil(np.sqrt(frame.image.size / _PIXELS_WHEN_AVERAGED)), *frame.image.shape)
    picture = Image.fromarray(
        grey_levels(multilooked(frame.image, looks) if frame.image.size > _MOST_PIXELS else frame.image)
    )
    steps_m = np.linalg.norm([frame.col_step_m, frame.row_step_m], axis=1)
    width, height = np.rint(picture.size * steps_m / steps_m.min()).astype(int)
    # Speckle hardly compresses, so trying harder would only add latency.
    picture.resize((width, height), Image.Resampling.BICUBIC).save(path, "png", compress_level=1)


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
