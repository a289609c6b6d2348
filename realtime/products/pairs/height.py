"""Height from a pair: the phase is filtered, unwrapped and turned into places, which are then laid on a map."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from radar_sim.numerics.phasor import phasors
from realtime.dsp.voids import filled
from realtime.dsp.workers import blocks
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.image.frame import Frame
from realtime.products.pairs.baseline import Baseline
from realtime.products.pairs.change import is_unseen
from realtime.products.pairs.interferogram import coherence
from realtime.products.pairs.registration import Registered
from realtime.products.pairs.unwrapping import unwrapped_rad

LOOKS = 40.0
LEAST_COHERENCE = 0.6

_EDGE_LOOKS = 8.0  # a wide window reaches into shadow from the bright ground beside it, and a narrow one does not
_TREND_WIDTHS = 5.0
_NEARLY = 0.97
_CENTRE_PIXELS = 25
_PIXELS_PER_BLOCK = 1 << 16
_HALVINGS = 12
_MOST_STRETCH = 5.0  # ground that is so foreshortened is as good as laid over
_NOTABLE_SHARE = 0.02
_NOTABLE_WIDTHS = 0.06


@dataclass(frozen=True)
class Relief:
    """The ground that shows at each of a frame's pixels. Arrays are (rows, columns), and smooth across the gaps."""

    height_m: np.ndarray
    layover: np.ndarray  # (2, rows, columns): the ground truly lies this many rows and columns further on
    coherence: np.ndarray
    is_known: np.ndarray

    @classmethod
    def of(cls, pair: Registered, frame: Frame, knots: Baseline, looks: float, least_coherence: float) -> Self:
        """Return what a pair on a frame's pixels shows. Raise InputError if it is coherent nowhere."""
        wide, narrow = (coherence(pair.first, pair.second, pair.smooth, pair.width, n) for n in (looks, _EDGE_LOOKS))
        is_coherent = (wide.magnitude >= least_coherence) & (narrow.magnitude >= 0.8 * least_coherence)
        is_coherent &= ~is_unseen(pair, wide, least_coherence)
        if is_coherent.sum() < 4 * looks * pair.width.prod():
            raise InputError(
                f"the two images are nowhere as coherent as {least_coherence:g}, so they give no heights; check that "
                "both see this ground, or give a lower --least-coherence"
            )
        phase_rad = unwrapped_rad(wide.phase_rad, is_coherent)
        is_known = np.isfinite(phase_rad)
        if (lost := 1 - is_known.sum() / is_coherent.sum()) > _NOTABLE_SHARE:
            message = f"{lost:.0%} of the coherent ground is cut off from the rest, so its cycle of phase is unknown"
            Finding.PHASE_CYCLE.warn(f"{message}, and it is left out; give --dem or a shorter baseline")
        phase_rad = filled(phase_rad - _cycles_at_centre_rad(phase_rad))
        # The patches that found the fringes leave a ripple, so the phase is measured again about a smoother one.
        trend_rad = _trend_rad(phase_rad, _TREND_WIDTHS * pair.width)
        again = coherence(pair.first, pair.second, phasors(trend_rad), pair.width, looks)
        is_better = again.magnitude > _NEARLY * wide.magnitude
        change_rad = np.where(is_known & is_better, np.angle(phasors(again.phase_rad - phase_rad)), 0)
        phase_rad = filled(np.where(is_known, phase_rad + change_rad, np.nan))
        _warn_of_offset(pair, frame, knots, float(np.average(phase_rad, weights=pair.weights)))
        ground_m = np.empty((*phase_rad.shape, 3))
        for rows in blocks(len(ground_m), max(_PIXELS_PER_BLOCK // ground_m.shape[1], 1)):
            baseline = knots.at(frame, *np.mgrid[rows, : ground_m.shape[1]])
            ground_m[rows] = baseline.ground_m(baseline.rise_m(phase_rad[rows]))
        layover = np.moveaxis(frame.pixel_at(ground_m), -1, 0) - np.indices(phase_rad.shape)
        return cls(ground_m[..., 2], layover, wide.magnitude, is_known)

    def at_true_places(self, pixel: np.ndarray, outwards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the height and the coherence of the ground that truly lies at (2, ...) fractional pixels.

        Ground lays over along `outwards`, a (2,) direction in pixels. So the pixel that shows it is found by bisection
        along that line. Heights are NaN where unknown.
        """
        outwards = outwards / np.linalg.norm(outwards)
        further = np.tensordot(outwards, self.layover, 1)
        aside = self.layover - np.multiply.outer(outwards, further)
        start, back = pixel, np.zeros(pixel.shape[1:])
        for _ in range(2 if np.abs(aside).max() > 0.05 else 1):
            shown = start - np.multiply.outer(outwards, back)
            start = pixel - np.array([read_at(each, shown) for each in aside])
            back, step = np.full(pixel.shape[1:], (further.min() + further.max()) / 2), np.ptp(further) / 4
            for _ in range(_HALVINGS):
                back += step * np.sign(read_at(further, start - np.multiply.outer(outwards, back)) - back)
                step /= 2
        shown = start - np.multiply.outer(outwards, back)
        stretch = 1 + np.tensordot(outwards, np.gradient(further), 1)
        is_known = self.is_known & (stretch > 0) & (stretch < _MOST_STRETCH)
        is_known = ndimage.map_coordinates(is_known.astype(np.float32), shown, order=1, mode="grid-constant") > 0.49
        return np.where(is_known, read_at(self.height_m, shown), np.nan), read_at(self.coherence, shown)


def read_at(values: np.ndarray, pixel: np.ndarray) -> np.ndarray:
    """Return a real image's bilinear values at (2, ...) fractional pixels. Beyond it they are as at its edge."""
    return np.asarray(ndimage.map_coordinates(values, pixel, order=1, mode="nearest"))


def _trend_rad(phase_rad: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Return an unwrapped phase smoothed so as to keep its curvature: the blur, plus the blur of what that leaves."""
    once_rad = ndimage.gaussian_filter(phase_rad, sigma, mode="nearest")
    return np.asarray(once_rad + ndimage.gaussian_filter(phase_rad - once_rad, sigma, mode="nearest"))


def _cycles_at_centre_rad(phase_rad: np.ndarray) -> float:
    """Return the whole cycles that are nearest to the phase of the known pixels about the middle."""
    rows, columns = np.nonzero(np.isfinite(phase_rad))
    distance = np.hypot(rows - (phase_rad.shape[0] - 1) / 2, columns - (phase_rad.shape[1] - 1) / 2)
    near = np.argpartition(distance, min(_CENTRE_PIXELS, len(distance) - 1))[:_CENTRE_PIXELS]
    return float(2 * np.pi * np.rint(np.median(phase_rad[rows[near], columns[near]]) / (2 * np.pi)))


def _warn_of_offset(pair: Registered, frame: Frame, knots: Baseline, mean_phase_rad: float) -> None:
    """The shift between the images measures the same difference of range as their phase, but has no cycles."""
    middle = knots.at(frame, *(np.array(frame.image.shape)[:, None] - 1) / 2)
    sight_m = (middle.pixel_m - middle.second_m)[0]
    m_per_rad = np.linalg.norm(sight_m) / np.sum(sight_m[:2] ** 2) * sight_m[:2] / middle.wavenumber_rad_m[0]
    found_m = pair.mean_shift @ np.array([frame.row_step_m, frame.col_step_m])[:, :2]
    off_m = np.linalg.norm(found_m - mean_phase_rad * m_per_rad)
    if off_m > max(_NOTABLE_WIDTHS * frame.resolution_m.max(), 1.5 * np.pi * np.linalg.norm(m_per_rad)):
        Finding.PHASE_CYCLE.warn(
            f"the two images lie {off_m:.2g} m further apart than these heights explain. Either the navigators differ, "
            "and the heights are offset and tilted; or the ground is whole cycles from the focus surface, "
            "and needs --height or --dem"
        )
