"""What every algorithm does with its range-Doppler image: autofocus, rectification, and the antenna's gain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.workers import Workers
from realtime.focus.phase_error import PhaseError
from realtime.focus.pulse_rate import autofocus_image
from realtime.formers.interface import Plan
from realtime.image.carrier import with_carrier_described
from realtime.image.frame import Frame, make_frame
from realtime.image.gains import undo_gain
from realtime.image.range_doppler_grid import RangeDopplerGrid
from realtime.image.range_doppler_map import RangeDopplerMap
from realtime.image.rectify import rectify

_LEAST_SHARE_PREVIEWED = 0.03
_PREVIEW_TAPER = 0.4
_REPORTED_PHASES = 513


def autofocus_and_rectify(
    image: np.ndarray,
    plan: Plan,
    rd_grid: RangeDopplerGrid,
    rd_map: RangeDopplerMap,
    workers: Workers,
    *,
    is_preview: bool = False,
    range_offset_m: np.ndarray | None = None,
    removed: Sequence[PhaseError] = (),
    known_smear_m: float = 0.0,
) -> Frame:
    """Return the frame of a (cross_ranges, ranges) image on `rd_grid`.

    The image's memory is used as scratch space. `range_offset_m` is how far beyond their ranges each line shows its
    points. `removed` are phase errors already taken out, and `known_smear_m` is the rms smear of one that was seen but
    left in.
    """
    aperture, processing = plan.aperture, plan.processing
    outcome = ""
    if (estimator := processing.estimator) and not is_preview:
        image, removed, outcome = autofocus_image(
            image, rd_grid, aperture, estimator, processing.weighting, workers, removed, known_smear_m
        )
    offset_m = np.zeros(len(image)) if range_offset_m is None else range_offset_m
    ground = rectify(image, rd_grid, aperture, rd_map, offset_m, interpolator_for(processing.filter_error), workers)
    undo_gain(ground, aperture, workers)
    tangents = geometry.even_tangents(aperture.track_m, _REPORTED_PHASES)
    removed_rad = np.sum([error.at(tangents) for error in removed], axis=0) if removed else np.empty((2, 0))
    frame = make_frame(ground, aperture, processing.window, plan.algorithm, removed_rad)
    frame = replace(frame, autofocus_outcome=outcome)
    return with_carrier_described(frame, aperture.grid.centre_wavenumber_rad_m, rd_map)


def preview_weights(tangents: np.ndarray, arrived: int, plan: Plan) -> np.ndarray | None:
    """Return weights for subapertures at `tangents` when the first few have arrived, or None if those are too few.

    They round off the edge where the data stops, and keep a point's level what it will be in the end.
    """
    place = tangents / plan.aperture.tangent_span
    window = plan.processing.weighting.at(place) * (np.abs(place) < 0.5)
    if not (flown := np.count_nonzero(window[:arrived])) > _LEAST_SHARE_PREVIEWED * np.count_nonzero(window):
        return None
    taper = np.sin(np.pi / 2 * np.clip((arrived - np.arange(len(place))) / (_PREVIEW_TAPER * flown + 1), 0, 1)) ** 2
    return (taper * window.sum() / (taper @ window)).astype(np.float32)
