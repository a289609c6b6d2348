"""Judges a frame's focus from the frame alone.

An error in the track changes only the phase of a point's spectrum `S`. So a lone point's spectrum keeps a smooth
magnitude however smeared the point is, and its peak in focus would be `sum(|S|)`. The loss is that over its real peak.
Speckle and groups of scatterers have a rough magnitude, and say nothing about focus.
"""

from collections.abc import Iterator

import numpy as np
import scipy.fft

from realtime.analysis.impulse_response import thinned
from realtime.image.frame import Frame

_MOST_PIXELS = 2100**2  # that are searched for bright points
_TILES = 4  # along each axis of a larger frame
_CANDIDATES, _ENOUGH = 12, 5
_LINE_CELLS = (512, 96, 24)  # half lengths. A long line holds a wide smear, and a short one fewer neighbours
_MAIN_LAG_CELLS = 3.0
_ROUGHEST = 0.12  # speckle has 0.5, and a point with n times the energy of its line's clutter about 2 / n


def focus_losses_db(frame: Frame) -> np.ndarray:
    """Return what each of the frame's brightest lone points has lost to errors of phase, along both axes together.

    There are none in bare speckle, or in an image with no phase. The work is bounded however large the frame is.
    """
    frame = thinned(frame, 2)
    image, per_cell = frame.image, frame.resolution_m / frame.pixel_m
    brightest = sorted((peak for tile in _tiles(image.shape) for peak in _bright_points(image, *tile)), reverse=True)
    losses_db = []
    for _, row, column in brightest[:_CANDIDATES]:
        if (across_db := _loss_db(image[row], column, per_cell[1], _LINE_CELLS)) is not None:
            losses_db.append(across_db + (_loss_db(image[:, column], row, per_cell[0], _LINE_CELLS[-1:]) or 0.0))
        if len(losses_db) == _ENOUGH:
            break
    return np.array(losses_db)


def _tiles(shape: tuple[int, ...]) -> list[tuple[slice, slice]]:
    """Return the whole image, or evenly spread parts of one that is too large."""
    if (share := np.sqrt(_MOST_PIXELS / max(shape[0] * shape[1], 1))) >= 1:
        return [(slice(0, shape[0]), slice(0, shape[1]))]
    ends = (np.arange(_TILES)[:, None] + 0.5 + np.array([-share, share]) / 2) / _TILES
    down, across = ([slice(*pair) for pair in (side * ends).astype(int)] for side in shape)
    return [(rows, columns) for rows in down for columns in across]


def _bright_points(image: np.ndarray, rows: slice, columns: slice) -> Iterator[tuple[float, int, int]]:
    """Yield the energy and the brightest pixel of the rows that have most. Smear in azimuth leaves that unchanged."""
    tile = image[rows, columns]
    energy = np.pad(np.vecdot(tile, tile).real, 2)
    crests = np.flatnonzero(energy[2:-2] > np.max([energy[:-4], energy[1:-3], energy[3:-1], energy[4:]], axis=0))
    for row in crests[np.argsort(-energy[crests + 2])[:_CANDIDATES]]:
        if energy[row + 2] > 0.01 * energy.max():  # or it may be the range sidelobe of another
            yield energy[row + 2], rows.start + row, columns.start + int(np.abs(tile[row]).argmax())


def _loss_db(line: np.ndarray, middle: int, per_cell: float, reaches_cells: tuple[int, ...]) -> float | None:
    """Return the loss over the longest part of a line in which the point at `middle` is alone, if there is one."""
    for reach_cells in reaches_cells:
        reach = int(reach_cells * per_cell)
        part = line[max(middle - reach, 0) : middle + reach + 1]
        if len(part) < _LINE_CELLS[-1] * per_cell or not part.imag.any():
            return None
        part = part / np.abs(part).max()
        spectrum = scipy.fft.fft(part, size := scipy.fft.next_fast_len(2 * len(part)))
        magnitude = np.abs(spectrum)
        # The spectrum's roughness is the share of the autocorrelation's energy that lies outside its main lobe.
        by_lag = np.abs(scipy.fft.rfft(magnitude**2)) ** 2
        if by_lag[int(_MAIN_LAG_CELLS * per_cell) + 1 :].sum() < _ROUGHEST * (by_lag.sum() - by_lag[0] / 2):
            return max(float(20 * np.log10(magnitude.sum() / size / _peak(part))), 0.0)
    return None


def _peak(line: np.ndarray) -> float:
    """Return the greatest magnitude between the samples, whose spectrum is about zero frequency."""
    brightest = int(np.abs(line).argmax())
    near = np.arange(max(brightest - 12, 0), min(brightest + 13, len(line)))
    places = brightest + np.linspace(-0.5, 0.5, 9)
    return float(np.abs(np.sinc(places[:, None] - near) @ line[near]).max())
