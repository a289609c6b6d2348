"""`strip.npz` and `strip.png`, which grow as a flight goes on and are never whole in memory."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from realtime.formats.atomic_files import atomic_write
from realtime.formats.images import png
from realtime.formats.images.frame_npz import stored_arrays
from realtime.formats.npz import open_npz
from realtime.image.frame import Frame
from realtime.image.strip_grid import PIXEL, StripGrid, strip_pixels

_COLUMNS_AT_ONCE = 256
_WIDEST_PNG = 4096
_GROWTH_BETWEEN_COPIES = 1.12  # copying the whole strip after every frame would take ever longer


class StripFiles:
    """A strip's `ColumnStore`. Columns are kept in a hidden file in the order flown, and copied out now and then."""

    def __init__(self, folder: Path, grid: StripGrid) -> None:
        self._folder, self._strip, self._grid = folder, grid.strip, grid
        self._path = folder / ".strip.pixels"
        self._column_bytes = PIXEL.itemsize * grid.rows
        # The parts of a pixel that the strip's archive holds. One that began with no carrier goes on without.
        self._parts = ["image"] if grid.is_detected else ["image", "carrier_rad"]
        self._published = 0
        self._like: Frame | None = None
        self._is_stale = False
        if not self._path.exists():
            self._path.touch()
            if (folder / "strip.npz").exists():  # a job that is resumed
                self._take_back(folder / "strip.npz")

    @property
    def columns(self) -> int:
        """One more than the last column written."""
        return self._path.stat().st_size // self._column_bytes

    def read(self, columns: range) -> np.ndarray:
        """Return (columns, rows) pixels, with zeros where nothing has been written."""
        lines = np.zeros((len(columns), self._grid.rows), PIXEL)
        with self._path.open("rb") as file:
            file.seek(columns.start * self._column_bytes)
            file.readinto(lines.reshape(-1).view(np.uint8).data)
        return lines

    def write(self, first_column: int, lines: np.ndarray) -> None:
        """Keep (columns, rows) pixels, in place of any that were there."""
        with self._path.open("r+b") as file:
            file.seek(first_column * self._column_bytes)
            file.write(lines.tobytes())
        self._is_stale = True

    def publish(self, like: Frame) -> None:
        """Write the strip's files if it has grown enough. They take their description from any of its frames."""
        self._like = replace(
            like, image=np.empty((0, 0)), carrier_rad=np.empty((0, 0), np.float32)
        )  # only its description is kept
        if self.columns >= _GROWTH_BETWEEN_COPIES * self._published:
            self._copy_out(self._like)

    def close(self) -> None:
        """Bring the strip's files up to date, and remove the hidden one."""
        if self._like and self._is_stale:
            self._copy_out(self._like)
        self._path.unlink()

    def _pieces(self, width: int) -> Iterator[np.ndarray]:
        """In the image's order."""
        starts = range(0, columns := self.columns, width)
        for start in starts:
            stop = min(start + width, columns)
            piece = range(start, stop) if self._strip.to_the_right > 0 else range(columns - stop, columns - start)
            yield self.read(piece)[:: self._strip.to_the_right]

    def _copy_out(self, like: Frame) -> None:
        rows, columns, nothing = self._grid.rows, self.columns, np.empty(0)
        frame = self._grid.frame(like, np.empty((0, 0), PIXEL), range(columns))
        frame = replace(
            frame, autofocus_rad=nothing, autofocus_by_range_rad=nothing, time_s=nothing, track_m=np.empty((0, 3))
        )
        described = {name: value for name, value in stored_arrays(frame).items() if name not in self._parts}
        with atomic_write(self._folder / "strip.npz") as partial, zipfile.ZipFile(partial, "w") as archive:
            for name, value in described.items():
                with archive.open(f"{name}.npy", "w") as entry:
                    npy.write_array(entry, np.asarray(value))
            for part in self._parts:
                with archive.open(f"{part}.npy", "w", force_zip64=True) as entry:
                    header = {"descr": PIXEL[part].str, "fortran_order": True, "shape": (rows, columns)}
                    npy.write_array_header_1_0(entry, header)
                    for piece in self._pieces(_COLUMNS_AT_ONCE):
                        entry.write(piece[part].tobytes())

        looks = min(ceil(columns / _WIDEST_PNG), rows)
        reduced = [
            _averaged(piece["image"], looks) for piece in self._pieces(looks * max(_COLUMNS_AT_ONCE // looks, 1))
        ]
        with atomic_write(self._folder / "strip.png") as partial:
            png.write_frame(partial, replace(frame, image=np.vstack(reduced).T))
        self._published, self._is_stale = columns, False

    def _take_back(self, path: Path) -> None:
        stored = open_npz(path, self._parts)
        self._parts = [part for part in self._parts if part in stored and stored[part].shape == stored["image"].shape]
        columns, forwards = stored["image"].shape[1], self._strip.to_the_right
        for start in range(0, columns, _COLUMNS_AT_ONCE):
            lines = strip_pixels(*(stored[part][:, start : start + _COLUMNS_AT_ONCE].T for part in self._parts))
            self.write(start if forwards > 0 else columns - start - len(lines), lines[::forwards])


def _averaged(lines: np.ndarray, looks: int) -> np.ndarray:
    """The root of the mean power in squares of `looks` pixels."""
    columns, rows = np.array(lines.shape) // looks
    power = np.abs(lines[: columns * looks, : rows * looks]) ** 2
    return np.sqrt(power.reshape(columns, looks, rows, looks).mean(axis=(1, 3)))
