"""Opens numpy archives without trusting them."""

import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from realtime.errors import InputError


def read_npz(path: Path, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Those of `names` that the archive holds."""
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise InputError("it is not an .npz archive, or it was cut short; save it again with numpy.savez")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as archive:
                return {name: archive[name] for name in names if name in archive}
        except (ValueError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError) as error:
            raise InputError(f"an array in it cannot be read ({error}); save it again as plain numbers") from error
