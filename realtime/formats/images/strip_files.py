"""`strip.npz` and `strip.png`, which grow as a flight goes on and are never whole in memory."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from radar_sim.model.area import AreaGrid, PixelBox
from realtime.analysis.display import multilooked
from realtime.dsp.workers import blocks
from realtime.formats.atomic_files import atomic_write, naming
from realtime.formats.images import png
from realtime.formats.images.frame_npz import FLIGHT_NAMES, stored_arrays
from realtime.formats.npz import add_arrays, open_npz, read_npz
from realtime.formats.output_folder import STRIP_PIXELS
from realtime.image.assembly.joined_track import JoinedTrack
from realtime.image.assembly.joining import own_pixels
from realtime.image.frame import Frame
from realtime.image.pixels import Pixels
from realtime.options import Options

_PLANE = [("image", np.complex64), ("carrier_rad", np.float32)]
_SURFACE = [("height_m", np.float32), ("layover", bool), ("shadow", bool)]
_COLUMNS_AT_ONCE = 256
_WIDEST_PNG = 4096
_GROWTH_BETWEEN_COPIES = 1.12  # copying the whole strip after every frame would take ever longer


class StripFiles:
    """A strip's `PixelStore`. Columns are kept in a hidden file in the order flown, and copied out now and then."""

    def __init__(self, folder: Path, grid: AreaGrid, options: Options) -> None:
        self._options = options
        self._surface_parts = [name for name, _ in _SURFACE if options.given("height_m", "dem")]
        self._pixel = np.dtype([*_PLANE, *_SURFACE] if self._surface_parts else _PLANE)
        self._folder, self._grid, self._rows = folder, grid, grid.box.bottom
        self._path = folder / STRIP_PIXELS
        # The parts of a pixel that the strip's archive holds. One that began with no carrier goes on without.
        self._parts = ["image", *["carrier_rad"] * grid.keeps_phase, *self._surface_parts]
        self._published = 0
        self._like: Frame | None = None
        self._is_stale = False
        self._track = JoinedTrack()
        if not self._path.exists():
            self._path.touch()
            if (folder / "strip.npz").exists():  # a job that is resumed
                self._take_back(folder / "strip.npz")

    @property
    def columns(self) -> int:
        """One more than the last column written."""
        return ceil(self._path.stat().st_size / (self._pixel.itemsize * self._rows))

    def read(self, box: PixelBox) -> Pixels:
        """Return a box of pixels, with zeros where nothing has been written."""
        lines = self._read_columns(box)
        return Pixels(box, np.ascontiguousarray(lines["image"].T), np.ascontiguousarray(lines["carrier_rad"].T))

    def write(self, pixels: Pixels) -> None:
        """Keep some pixels, in place of any that were there."""
        self._write_parts(pixels.box, {"image": pixels.image, "carrier_rad": pixels.carrier_rad})

    def _write_parts(self, box: PixelBox, parts: dict[str, np.ndarray]) -> None:
        lines = self._read_columns(box) if self._surface_parts else np.zeros(box.shape[::-1], self._pixel)
        for name, values in parts.items():
            lines[name] = values.T
        with naming(self._folder / "strip.npz"), self._path.open("r+b") as file:
            for column, line in enumerate(lines, box.left):
                file.seek((column * self._rows + box.top) * self._pixel.itemsize)
                file.write(line.tobytes())
        self._is_stale = True

    def publish(self, like: Frame) -> None:
        """Write the strip's files if it has grown enough. They take their description from any of its frames."""
        if like.height_m.size and (own := own_pixels(like, self._grid)):
            order = self._grid.column_order
            self._write_parts(own.box, {name: getattr(like, name)[:, ::order] for name in self._surface_parts})
        self._like = replace(like, image=np.empty((0, 0)), carrier_rad=np.empty((0, 0), np.float32))
        if like.algorithm == "ssc":  # a mosaic's patches share no squint, so one track would not describe them
            self._track.add(like.time_s, like.track_m)
        if self.columns >= _GROWTH_BETWEEN_COPIES * self._published:
            self._copy_out(self._like)

    def close(self) -> None:
        """Bring the strip's files up to date, and remove the hidden one."""
        try:
            if self._like and self._is_stale:
                self._copy_out(self._like)
        finally:
            self._path.unlink(missing_ok=True)

    def _read_columns(self, box: PixelBox) -> np.ndarray:
        """Return a box as a (columns, rows) array of records."""
        lines = np.zeros(box.shape[::-1], self._pixel)
        with self._path.open("rb") as file:
            for column, line in enumerate(lines, box.left):
                file.seek((column * self._rows + box.top) * self._pixel.itemsize)
                file.readinto(line.view(np.uint8).data)
        return lines

    def _pieces(self, width: int) -> Iterator[np.ndarray]:
        """Yield whole columns, so many at a time, in the image's order."""
        columns, order = self.columns, self._grid.column_order
        for start in range(0, columns, width):
            stop = min(start + width, columns)
            left, right = (start, stop) if order > 0 else (columns - stop, columns - start)
            yield self._read_columns(PixelBox(0, self._rows, left, right))[::order]

    def _copy_out(self, like: Frame) -> None:
        rows, columns, nothing = self._rows, self.columns, np.empty(0)
        frame = Pixels(PixelBox(0, rows, 0, columns), like.image, like.carrier_rad).as_frame(self._grid, like)
        frame = replace(
            frame, autofocus_rad=nothing, autofocus_by_range_rad=nothing, time_s=nothing, track_m=np.empty((0, 3))
        )
        described = {name: value for name, value in stored_arrays(frame).items() if name not in self._parts}
        described |= {FLIGHT_NAMES["time_s"]: self._track.time_s, FLIGHT_NAMES["track_m"]: self._track.position_m}
        with atomic_write(self._folder / "strip.npz") as partial, zipfile.ZipFile(partial, "w") as archive:
            add_arrays(archive, described)
            for part in self._parts:
                with archive.open(f"{part}.npy", "w", force_zip64=True) as entry:
                    header = {"descr": self._pixel[part].str, "fortran_order": True, "shape": (rows, columns)}
                    npy.write_array_header_1_0(entry, header)
                    for piece in self._pieces(_COLUMNS_AT_ONCE):
                        entry.write(piece[part].tobytes())

        looks = min(ceil(max(rows, columns) / _WIDEST_PNG), rows, columns)
        reduced = [
            multilooked(piece["image"], looks) for piece in self._pieces(looks * max(_COLUMNS_AT_ONCE // looks, 1))
        ]
        with atomic_write(self._folder / "strip.png") as partial:
            png.write_frame(partial, replace(frame, image=np.vstack(reduced).T), self._options)
        self._published, self._is_stale = columns, False

    def _take_back(self, path: Path) -> None:
        if len(flown := read_npz(path, FLIGHT_NAMES.values())) == len(FLIGHT_NAMES):
            self._track.add(*flown.values())
        stored = open_npz(path, self._parts)
        self._parts = [part for part in self._parts if part in stored and stored[part].shape == stored["image"].shape]
        columns, order = stored["image"].shape[1], self._grid.column_order
        for some in blocks(columns, _COLUMNS_AT_ONCE):
            left, right = (some.start, some.stop) if order > 0 else (columns - some.stop, columns - some.start)
            parts = {part: stored[part][:, some][:, ::order] for part in self._parts}
            self._write_parts(PixelBox(0, self._rows, left, right), parts)
