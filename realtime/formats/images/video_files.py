"""A run's frames as `video.mp4` and `video.gif`: all on one north-up grid, at one grey scale.

Both files grow frame by frame, and can be played at any time, even if the run is killed. `video.json` says where their
pixels lie and what their greys stand for.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from itertools import count
from math import ceil
from pathlib import Path
from typing import Protocol, Self

import numpy as np
from PIL import GifImagePlugin, Image

from realtime.analysis.display import grey_levels, grey_scale_db, multilooked
from realtime.findings import Finding
from realtime.formats.atomic_files import write_json
from realtime.formats.output_folder import VIDEO_INDEX
from realtime.image.frame import FormedFrame, Frame
from realtime.options import Options

FORMAT_VERSION = 1
_LONGEST_SIDES = {"mp4": 2048, "gif": 512}
_RATES_HZ = (2.0, 50.0)  # slowest and fastest. Between them a video plays at flight speed
_DEEPER_DB = 10.0  # than a still picture's black, so that a shadow shows on a dark road
_GIF_STEP = 8  # of 256 greys
_KEY_FRAME_EVERY = 20


@dataclass(frozen=True)
class VideoGrid:
    """Pixel (r, c) lies `c * pixel_m` east and `r * pixel_m` south of `origin_m`."""

    origin_m: tuple[float, float]
    pixel_m: float
    shape: tuple[int, int]

    @classmethod
    def holding(cls, frame: Frame, longest: int) -> Self:
        """Return the grid that holds a frame: in its own pixels, or in squares of them if a side would be too long."""
        (west_m, south_m), (east_m, north_m) = frame.corners_m[:, :2].min(axis=0), frame.corners_m[:, :2].max(axis=0)
        pixel_m = float(frame.pixel_m.min())
        counts = np.rint(np.array([north_m - south_m, east_m - west_m]) / pixel_m).astype(int) + 1
        looks = ceil(counts.max() / longest)
        (rows, columns), inset_m = (
            np.maximum(counts // looks // 2 * 2, 2),
            (looks - 1) / 2 * pixel_m,
        )  # H.264 needs even
        return cls((float(west_m + inset_m), float(north_m - inset_m)), looks * pixel_m, (int(rows), int(columns)))

    def picture(self, frame: Frame, black_db: float, white_db: float) -> np.ndarray:
        """Return a frame's log power on this grid, as uint8. Beyond the frame it is black."""
        looks = int(np.clip(self.pixel_m / frame.pixel_m.max() + 1e-6, 1, min(frame.image.shape)))
        grey = grey_levels(multilooked(frame.image, looks) if looks > 1 else frame.image, black_db, white_db)
        places_m = self.origin_m + self.pixel_m * np.array([[0, 0], [0, -1], [1, 0]])
        first, down, across = (frame.pixel_at(places_m) - (looks - 1) / 2) / looks
        steps = np.array([across - first, down - first]).T[::-1]  # from (column, row) here to the same in the frame
        is_same = np.allclose(first, 0, atol=1e-3) and np.allclose(steps, np.eye(2), atol=1e-6)
        if is_same and np.all(np.array(grey.shape) >= self.shape):
            return grey[: self.shape[0], : self.shape[1]]
        matrix = tuple(np.column_stack([steps, first[::-1] + 0.5 - steps @ [0.5, 0.5]]).ravel())
        turned = Image.fromarray(grey).transform(
            self.shape[::-1], Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR
        )
        return np.asarray(turned)


@dataclass(frozen=True)
class VideoIndex:
    """What `video.json` holds. Frame number `n` is shown `(n - first_frame) / frames_per_s` seconds in."""

    first_frame: int
    frames_per_s: float
    black_db: float
    white_db: float
    grids: dict[str, VideoGrid]  # by format
    follows_strip: bool  # if so, each grid is the first frame's, and moves with the later ones
    format_version: int = FORMAT_VERSION

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read an index. Raise OSError, ValueError, LookupError or TypeError if the file is not one."""
        content = json.loads(path.read_bytes())
        grids = {
            name: VideoGrid(tuple(grid["origin_m"]), float(grid["pixel_m"]), tuple(grid["shape"]))
            for name, grid in dict(content["grids"]).items()
        }
        levels_db = float(content["black_db"]), float(content["white_db"])
        return cls(
            int(content["first_frame"]), float(content["frames_per_s"]), *levels_db, grids, content["follows_strip"]
        )


class _Encoder(Protocol):
    def write(self, number: int, grey: np.ndarray) -> None: ...

    def close(self) -> None: ...


class VideoFiles:
    """Writes frames into a folder's videos. The first frame sets the grid, the grey scale and the rate."""

    def __init__(self, folder: Path, formats: Sequence[str], options: Options) -> None:
        self._folder, self._formats, self._options = folder, formats, options
        self._encoders: dict[str, _Encoder] = {}
        self._names: list[str] = []
        self._latest = -1
        if "mp4" in formats:
            import av  # noqa: F401  # a library that is missing is named before the flight

    def write(self, formed: FormedFrame) -> tuple[str, ...]:
        """Add a frame to each video, and return their names."""
        frame, number = formed.frame, formed.end.index
        if self._formats and not self._encoders:
            self._start(formed)
        if number > self._latest:  # a stage that starts again may send a frame twice
            for name, encoder in self._encoders.items():
                index, grid = self._index, self._index.grids[name]
                if index.follows_strip:
                    east_m, north_m = grid.origin_m + frame.corners_m[:, :2].mean(axis=0) - self._first_middle_m
                    grid = replace(grid, origin_m=(east_m, north_m))
                encoder.write(number - self._first, grid.picture(frame, index.black_db, index.white_db))
            self._latest = number
        return tuple(self._names)

    def close(self) -> None:
        """Finish the files."""
        while self._encoders:
            self._encoders.popitem()[1].close()

    def _start(self, formed: FormedFrame) -> None:
        frame, end, options = formed.frame, formed.end, self._options
        self._first, self._first_middle_m = end.index, frame.corners_m[:, :2].mean(axis=0)
        if (path := self._folder / VIDEO_INDEX).exists():  # the run has been resumed
            self._index = VideoIndex.read(path)
        else:
            black_db, white_db = grey_scale_db(frame.image, options.black_db, options.white_db)
            black_db -= _DEEPER_DB * (options.black_db is None)
            rate_hz = float(f"{np.clip(1 / max(end.aperture_s, 1e-9), *_RATES_HZ):.3g}")
            grids = {name: VideoGrid.holding(frame, side) for name, side in _LONGEST_SIDES.items()}
            is_strip = end.placement is not None and end.placement.grid.is_strip
            self._index = VideoIndex(end.index, rate_hz, black_db, white_db, grids, is_strip)
            write_json(path, asdict(self._index))
        for name in self._formats:
            if (path := self._folder / f"video.{name}").exists():
                path = next(part for n in count(2) if not (part := self._folder / f"video.{n}.{name}").exists())
                Finding.OUTPUT.warn(f"the video goes on from frame {end.index} in {path}")
            self._encoders[name] = (_Mp4 if name == "mp4" else _Gif)(
                path, self._index.grids[name].shape, self._index.frames_per_s
            )
            self._names.append(path.name)


class _Mp4:
    """H.264, in fragments while it grows and as an ordinary file once it is closed."""

    def __init__(self, path: Path, shape: tuple[int, int], frames_per_s: float) -> None:
        import av

        self._file = path.open("wb", buffering=0)  # FFmpeg would take a colon in a name for a protocol
        options = {"movflags": "hybrid_fragmented+frag_every_frame", "flush_packets": "1"}
        self._container = av.open(self._file, "w", "mp4", options=options)
        settings = {"preset": "ultrafast", "tune": "zerolatency", "crf": "32", "g": str(_KEY_FRAME_EVERY)}
        settings["x264-params"] = "cabac=1"  # a sixth smaller, for little more time
        self._stream = stream = self._container.add_stream(
            "libx264", Fraction(frames_per_s).limit_denominator(100), settings
        )
        stream.height, stream.width, stream.pix_fmt, stream.codec_context.thread_count = *shape, "yuv420p", 1
        self._planes = np.full((shape[0] * 3 // 2, shape[1]), 128, np.uint8)

    def write(self, number: int, grey: np.ndarray) -> None:
        import av

        self._planes[: len(grey)] = (grey * np.uint16(220) >> 8) + 16  # players take 16 for black, and 235 for white
        picture = av.VideoFrame.from_ndarray(self._planes, "yuv420p")
        picture.pts = number
        self._container.mux(self._stream.encode(picture))

    def close(self) -> None:
        with self._file, self._container:
            self._container.mux(self._stream.encode())


class _Gif:
    """Has 32 greys. A pixel that has changed by under one of them is left as it was, which keeps the file small.

    Pillow's own writer would hold every frame in memory until the last.
    """

    def __init__(self, path: Path, shape: tuple[int, int], frames_per_s: float) -> None:
        self._file, self._delay_ms, self._shown = path.open("wb"), 10 * round(100 / frames_per_s), np.full(shape, -256)
        self._clear = 256 // _GIF_STEP  # the palette's transparent entry
        blank = Image.new("P", shape[::-1])
        blank.putpalette(np.repeat(np.arange(self._clear + 1) * _GIF_STEP + _GIF_STEP // 2, 3).clip(0, 255).tolist())
        self._file.writelines(GifImagePlugin.getheader(blank, info={"loop": 0})[0])

    def write(self, number: int, grey: np.ndarray) -> None:
        levels = grey // _GIF_STEP
        has_changed = np.abs(grey - self._shown) > _GIF_STEP
        self._shown = np.where(has_changed, levels * _GIF_STEP + _GIF_STEP // 2, self._shown)
        picture = Image.fromarray(np.where(has_changed, levels, self._clear).astype(np.uint8)).convert("P")
        self._file.writelines(
            GifImagePlugin.getdata(picture, duration=self._delay_ms, transparency=self._clear, disposal=1)
        )
        self._file.write(b";")  # the file's end, which the next frame writes over
        self._file.seek(-1, 1)

    def close(self) -> None:
        self._file.close()
