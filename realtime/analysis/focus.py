"""Judges a frame's focus from the frame alone, along each bright place's own range and azimuth.

An error in the track changes only the phase of a point's spectrum `S`. So a lone point's spectrum keeps its full width
and a smooth magnitude however smeared the point is, and its peak in focus would be `sum(|S|)`. The loss is that over
its real peak. Speckle, fences and groups of scatterers have a rough magnitude, and a wall has a narrow one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from radar_sim.numerics.jit import kernel
from realtime.dsp.interpolation import REACH, sample_2d
from realtime.image.frame import Frame
from realtime.image.view import view_at

_MOST_PIXELS = 2100**2  # that are searched for bright places
_TILES = 4  # along each axis of a larger frame
_BLOCK_CELLS = 4  # a smear's energy stands out in a block where none of its pixels does
_CANDIDATES, _ENOUGH = 12, 5
_FAINTEST = 0.01  # of the brightest place's energy. A fainter one may be its sidelobe
_SAMPLES_PER_CELL = 2
_REACHES_CELLS = (8, 12, 18, 24, 48, 96, 200, 512)  # half lengths of a line
_SHORTEST_ALONE_CELLS = 24  # that may be judged apart from the rest of its line
_CLUTTER_CELLS = np.array([-9, -6.5, -4, 4, 6.5, 9])  # down-range, of the lines that show the clutter
_LEAST_EXCESS, _SIGMAS = 28.0, 3.0  # over clutter: in cells of its power, and in its energy's standard deviations
_MAIN_LAG_CELLS = 2.5
_SMOOTH, _ROUGH, _ROUGHEST = 0.136, 0.33, 0.8  # a lone point has 0, a pair 0.5, speckle 1, and a fence more
_WIDEST = 1.2, 1.35, 1.8  # a point's width in focus, over the resolution, in each of those three classes
_SHARP_DB, _STREAK_DB = 1.0, 5.0
_EQUAL_PEAKS, _AS_HIGH = 4, 0.93
_STREAK, _STREAK_CELLS, _FILLED = 3, 26, 0.2
_WIDEST_VIEW_RAD = 0.87  # beyond which a point in focus may keep a curved phase, and so look smeared
_LEAST_AGREEMENT = 0.75
_COMPACT = 0.1  # of its range: a smaller frame has one phase error all over


class _Point(NamedTuple):
    """A line that may hold a lone point."""

    loss_db: float
    doubt: int  # 0: none. 1: clutter may hide a group of scatterers. 2: it is rough. 3: it is only a streak
    line: np.ndarray  # scaled so that its energy, less its clutter's, is 1


def focus_losses_db(frame: Frame) -> np.ndarray:
    """Return what each of the frame's brightest lone points has lost to errors of phase, along both axes together.

    There are none in bare speckle, or in an image with no phase. The work is bounded however large the frame is.
    """
    sampled = np.abs(frame.image[:: len(frame.image) // 32 + 1, :: frame.image.shape[1] // 32 + 1])
    usual = float(np.sqrt(np.mean(sampled.astype(float) ** 2)))
    points, others = list[_Point](), 0
    seen: list[tuple[np.ndarray, np.ndarray]] = []  # each line's middle, and a matrix that maps it onto a unit square
    for pixel in _bright_places(frame, float(sampled.max(initial=0))):
        if any(np.abs((pixel - middle) @ scale).max() < 1 for middle, scale in seen):
            continue
        steps, _, widest_rad = view_at(frame, frame.ground_m(*pixel))
        point, reach_cells = _point_on(frame.image, usual, pixel, steps, _REACHES_CELLS)
        seen.append((pixel, np.linalg.inv(steps) / [_BLOCK_CELLS, _BLOCK_CELLS + reach_cells]))
        others += bool(reach_cells and not point)
        if point and widest_rad > _WIDEST_VIEW_RAD:
            points += [point] * (point.loss_db < _SHARP_DB)
        elif point:
            down = _point_on(frame.image, usual, pixel, steps[::-1], _REACHES_CELLS[:4])[0]
            points.append(point._replace(loss_db=point.loss_db + down.loss_db) if down and not down.doubt else point)
        if len(seen) == _CANDIDATES or len(points) == _ENOUGH:
            break
    smeared = [point for point in points if point.loss_db >= _SHARP_DB]
    agree = [any(_agree(point.line, other.line) for other in smeared if other is not point) for point in smeared]
    # A group of scatterers may pass for a point, but most do not.
    most_doubt = int(2 * sum(point.doubt < 2 for point in points) > len(points) + others)
    # One long line that loses little is as likely to hold a few sharp points.
    if len(points) == 1 and points[0].loss_db < _STREAK_DB and len(points[0].line) > _STREAK_CELLS * _SAMPLES_PER_CELL:
        most_doubt = 0
    # A bowed wall is the very image of a smeared point, but each wall has a bow of its own.
    if sum(not point.doubt for point in smeared) > 1 and _is_compact(frame):
        most_doubt = -1
    # A smear that walks out of its line, or out of the frame, has lost the marks of a point.
    streaks = sum(point.doubt >= 2 for point in points)
    most_doubt = _STREAK if streaks > max(others, 1) and len(smeared) == len(points) else most_doubt
    smeared = [point for point, agrees in zip(smeared, agree, strict=True) if agrees or point.doubt <= most_doubt]
    return np.array([point.loss_db for point in smeared + [each for each in points if each.loss_db < _SHARP_DB]])


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether two lines hold the same smear, wherever it lies along each."""
    size = scipy.fft.next_fast_len(len(first) + len(second))
    products = scipy.fft.fftshift(scipy.fft.fft(first, size) * scipy.fft.fft(second, size).conj())
    return bool(2 * np.abs(scipy.fft.ifft(products, 2 * size)).max() > _LEAST_AGREEMENT)


def _is_compact(frame: Frame) -> bool:
    size_m, sight_m = np.linalg.norm(frame.pixel_m * frame.image.shape), frame.antenna_m - frame.centre_m
    is_one_look = frame.carrier_series.size or frame.is_north_up or frame.bandwidth_hz  # as no strip is
    return bool(is_one_look and size_m < min([_COMPACT, *frame.beam_rad[:1] / 2]) * np.linalg.norm(sight_m))


def _bright_places(frame: Frame, unit: float) -> Iterator[np.ndarray]:
    """Yield the brightest pixel of each block that has more energy than most, the strongest first.

    `unit` is any pixel's magnitude, and keeps the squares within single precision.
    """
    image = frame.image
    if min(image.shape) < 2 * REACH:
        return
    per_cell = np.nan_to_num(frame.resolution_m / frame.pixel_m, nan=1)
    skip = np.maximum(per_cell // _SAMPLES_PER_CELL, 1).astype(int)
    thinned = image[:: skip[0], :: skip[1]]
    block = np.minimum(np.ceil(_BLOCK_CELLS * per_cell / skip), thinned.shape).astype(int)
    found: list[tuple[Any, ...]] = []
    for rows, columns in _tiles(thinned.shape):
        tile = np.ascontiguousarray(thinned[rows, columns], np.complex64)
        energy = np.zeros(-(-np.array(tile.shape) // block))
        _add_energies(energy, tile.view(np.float32), 1 / (unit or 1), block[0], 2 * block[1])
        most = min(8 * _CANDIDATES, energy.size)
        strongest = np.unravel_index(np.argpartition(energy, -most, axis=None)[-most:], energy.shape)
        corners = np.transpose(strongest) * block + [rows.start, columns.start]
        found += zip(energy[strongest].tolist(), *corners.T.tolist(), strict=True)
    for strength, top, left in (found := sorted(found, reverse=True)):
        if strength > _FAINTEST * found[0][0]:
            within = np.abs(thinned[top : top + block[0], left : left + block[1]])
            yield np.add((top, left), np.unravel_index(within.argmax(), within.shape)) * skip


def _tiles(shape: tuple[int, ...]) -> list[tuple[slice, slice]]:
    """Return the whole image, or evenly spread parts of one that is too large."""
    if (share := np.sqrt(_MOST_PIXELS / max(shape[0] * shape[1], 1))) >= 1:
        return [(slice(0, shape[0]), slice(0, shape[1]))]
    ends = (np.arange(_TILES)[:, None] + 0.5 + np.array([-share, share]) / 2) / _TILES
    down, across = ([slice(*pair) for pair in (side * ends).astype(int)] for side in shape)
    return [(rows, columns) for rows in down for columns in across]


def _point_on(
    image: np.ndarray, usual: float, pixel: np.ndarray, steps: np.ndarray, reaches_cells: tuple[int, ...]
) -> tuple[_Point | None, float]:
    """Return any lone point on the line along `steps[1]`, and how many cells it reaches: none, in bare clutter.

    Beyond the image, the clutter is taken to have the image's `usual` rms.
    """
    cells = np.linspace(-reaches_cells[-1], reaches_cells[-1], 2 * reaches_cells[-1] * _SAMPLES_PER_CELL + 1)
    places = pixel + np.outer(cells, steps[1])
    is_inside = np.all((places >= 0) & (places <= np.array(image.shape) - 1), axis=1)
    cells, places = cells[is_inside], places[is_inside]
    line = sample_2d(image, *np.ascontiguousarray(places.T)).astype(complex)
    line /= (unit := np.abs(line).max() or 1.0)
    rows, columns = (np.rint(places[::2, n] + _CLUTTER_CELLS[:, None] * steps[0, n]).astype(int) for n in (0, 1))
    inside = rows.clip(0, len(image) - 1), columns.clip(0, image.shape[1] - 1)
    is_seen = (inside[0] == rows) & (inside[1] == columns)
    beside = np.where(is_seen, np.abs(image[inside]), usual).astype(float)
    are_near = np.abs(cells) <= np.array(reaches_cells)[:, None]
    sums = are_near[:, ::2] @ (beside.T / unit) ** 2
    sums = np.sort(sums, axis=1)[:, :-1]  # the brightest may hold another point
    clutters = sums[:, -3:].mean(axis=1) / np.maximum(are_near[:, ::2].sum(axis=1), 1)  # each is a cell's energy
    energies, counts = are_near @ np.abs(line) ** 2 / _SAMPLES_PER_CELL, are_near.sum(axis=1) / _SAMPLES_PER_CELL
    parts, excess, length = [], 0.0, 0.0
    for reach_cells, is_near, clutter, energy, count in zip(
        reaches_cells, are_near, clutters, energies, counts, strict=True
    ):
        gained = energy - clutter * count - excess
        if gained > max(_SIGMAS * clutter * np.sqrt(count - length + count**2 / 200), 0.02 * excess):
            excess, length = excess + gained, count
            if excess > (_LEAST_EXCESS + 2 * _SIGMAS * np.sqrt(count)) * clutter:
                parts.append((reach_cells, line[is_near], excess / energy))
    if not (parts and line.imag.any()) or len(line) < _REACHES_CELLS[0] * _SAMPLES_PER_CELL:
        return None, 0.0
    # A long line holds a wide smear, and a short one fewer neighbours.
    alone = [part for part in parts[:-1] if part[0] >= _SHORTEST_ALONE_CELLS]
    points = [(point, reach) for reach, part, share in (parts[-1], *alone[::-1]) if (point := _as_point(part, share))]
    if not is_seen[:, np.abs(cells[::2]).argmin()].all():  # at the frame's edge, too little of the clutter shows
        points = [(point, reach) for point, reach in points if point.doubt != 1 or point.loss_db < _SHARP_DB]
    return min(points, key=lambda each: each[0].doubt >= 2, default=(None, parts[-1][0]))


def _as_point(line: np.ndarray, share: float) -> _Point | None:
    """Return a line's point, or None unless it may be a lone one. All but `share` of the energy is clutter."""
    size = scipy.fft.next_fast_len(2 * len(line))
    magnitude = np.abs(spectrum := scipy.fft.fft(line, size))
    # The spectrum's roughness is the energy of the autocorrelation outside its main lobe, over that within it.
    by_lag = np.abs(scipy.fft.rfft(magnitude**2)) ** 2
    by_lag[0] /= 2
    within, outside = (each.sum() for each in np.split(by_lag, [int(_MAIN_LAG_CELLS * _SAMPLES_PER_CELL) + 1]))
    roughness, by_clutter = outside / within, 1 - share**2
    # Clutter adds half of its own power to the square of a mean magnitude.
    focused = magnitude.mean() ** 2 * 2 * share / (1 + share)
    peak = np.abs(scipy.fft.ifft(scipy.fft.fftshift(spectrum), 4 * size)).max() * 4
    loss_db = max(float(10 * np.log10(focused / peak**2)), 0.0)
    energy = share * np.sum(np.abs(line) ** 2)
    doubt = 0 if max(roughness, by_clutter) < _SMOOTH else 1 if roughness < _ROUGH + by_clutter else 2
    if loss_db < _SHARP_DB:
        return _Point(loss_db, doubt, line) if doubt < 2 else None
    if roughness > _ROUGHEST + by_clutter / 2 or energy / _SAMPLES_PER_CELL / focused > _WIDEST[doubt]:
        doubt = _STREAK
    if (doubt >= 2 and loss_db < _STREAK_DB) or (doubt and _is_row_of_equals(line)):
        return None
    return None if doubt == _STREAK and not _is_streak(line) else _Point(loss_db, doubt, line / np.sqrt(energy))


def _is_streak(line: np.ndarray) -> bool:
    """Return whether a line's energy fills a long stretch of it."""
    power = np.abs(line) ** 2
    stretch = np.ptp(np.searchsorted(np.cumsum(power), power.sum() * np.array([0.05, 0.95])))
    return stretch > _STREAK_CELLS * _SAMPLES_PER_CELL and power.sum() ** 2 > _FILLED * stretch * np.sum(power**2)


def _is_row_of_equals(line: np.ndarray) -> bool:
    """Return whether a line's highest peaks are alike, as a fence's are and a point's paired echoes are not."""
    fine = np.abs(scipy.fft.ifft(scipy.fft.fftshift(scipy.fft.fft(line)), 4 * len(line)))
    peaks = np.sort(fine[1:-1][(fine[1:-1] > fine[:-2]) & (fine[1:-1] >= fine[2:])])[::-1]
    return len(peaks) >= _EQUAL_PEAKS and peaks[_EQUAL_PEAKS - 1] > _AS_HIGH * peaks[0]


@kernel("void(f8[:,::1], f4[:,::1], f4, i8, i8)")
def _add_energies(energy: np.ndarray, parts: np.ndarray, scale: float, down: int, across: int) -> None:
    """Add the square of each scaled real or imaginary part to its block of `down` rows and `across` parts."""
    sums = np.zeros(energy.shape[1] * across, np.float32)
    for block in range(len(energy)):
        sums[:] = 0
        for row in range(block * down, min((block + 1) * down, len(parts))):
            line = parts[row]
            for n in range(len(line)):
                sums[n] += (line[n] * scale) ** 2
        for column in range(energy.shape[1]):
            for n in range(across):
                energy[block, column] += sums[column * across + n]
