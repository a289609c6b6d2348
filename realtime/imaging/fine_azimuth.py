"""The last stage: focus, autofocus and the transform across subapertures (Burns and Cordaro, section 6)."""

import numpy as np

from radar_sim import geometry
from realtime.autofocus.phase_error import PhaseError
from realtime.autofocus.pulse_rate import estimate_from_image
from realtime.autofocus.spectrum import correct_spectrum
from realtime.autofocus.subapertures import estimate_from_subapertures
from realtime.imaging.coarse_azimuth import filter_response
from realtime.imaging.corner_turns import ApertureMemory
from realtime.imaging.focus import FocusVectors
from realtime.imaging.frame import Frame, make_frame
from realtime.imaging.plan import Plan
from realtime.imaging.rectify import rectify
from realtime.imaging.warp import Warp
from realtime.imaging.windows import window_named
from realtime.imaging.workers import Workers

# An error that moves points further than this within their coarse bins is too steep to remove a subaperture at a time.
_MOST_SMEAR_BINS = 0.1
_PULSE_RATE_ROUNDS = 3


def finish(plan: Plan, memory: ApertureMemory, workers: Workers) -> Frame:
    """The frame from a full CTM2, whose contents this spoils."""
    if not memory.is_full:
        raise ValueError(f"aperture {plan.aperture.index} ended before all its subapertures had arrived")
    aperture = plan.aperture
    tangents = geometry.tangent(aperture.track_m)
    warp = Warp(geometry.at_tangents(memory.antenna_m, tangents), aperture.extent_m)
    focus = FocusVectors(plan, warp, memory)
    workers.run(lambda lane: focus.apply(lane, memory.lanes[lane]), range(plan.lanes))

    if plan.processing.autofocus == "none":
        image, removed_rad = _resolve_doppler(plan, memory, None, workers), np.empty(0)
    else:
        image, errors = _autofocused(plan, memory, workers)
        removed_rad = np.sum([error.at(tangents) for error in errors], axis=0) if errors else np.empty(0)

    # Where the flight left its expected track, the range stage took out a little of each lane's range too.
    flown = np.abs(plan.tangents) <= np.abs(tangents).max()
    range_offset_m = np.interp(plan.dopplers_m, plan.lane_dopplers_m, memory.removed_m[:, flown].mean(axis=1))
    ground = rectify(image, plan, warp, range_offset_m, workers)
    return make_frame(ground, aperture, plan.processing, plan.algorithm, removed_rad)


def _autofocused(plan: Plan, memory: ApertureMemory, workers: Workers) -> tuple[np.ndarray, list[PhaseError]]:
    """The range-Doppler image, and the errors removed from it."""
    slow = estimate_from_subapertures(plan, memory.lanes)
    smear_m = 0.0 if slow is None else slow.smear_m(plan.aperture.grid)
    is_gentle = smear_m <= _MOST_SMEAR_BINS * plan.bin_width_m
    image = _resolve_doppler(plan, memory, slow if is_gentle else None, workers)
    errors = [slow] if slow is not None and is_gentle else []
    window = window_named(plan.processing.window)
    for _ in range(_PULSE_RATE_ROUNDS):
        quick = estimate_from_image(image, plan.doppler_step_m, plan.aperture, window, 0.0 if errors else smear_m)
        if quick is None:
            break
        image = correct_spectrum(image, plan, quick, workers)
        errors.append(quick)
    return image, errors


def _resolve_doppler(plan: Plan, memory: ApertureMemory, error: PhaseError | None, workers: Workers) -> np.ndarray:
    """The (dopplers, range_bins) image: a chirp-z transform across each lane, divided by the coarse filter's response.

    The vectors are so short that the transform is quickest as a matrix.
    """
    from_bin_m = plan.dopplers_m[: plan.corrections * plan.lane_samples] - plan.first_bin * plan.bin_width_m
    from_lane_m = plan.dopplers_m[: plan.lane_samples] - plan.lane_dopplers_m[0]
    phase_rad = plan.aperture.grid.centre_wavenumber_rad_m * np.outer(from_lane_m, plan.tangents)
    if error is not None:
        phase_rad += error.at(plan.tangents)
    gains = plan.subaperture_step / filter_response(plan, from_bin_m).reshape(plan.corrections, -1, 1)
    transforms = (gains * np.exp(-1j * phase_rad)).astype(np.complex64)
    image = np.empty((plan.lanes, plan.lane_samples, plan.range_bins), np.complex64)
    workers.run(
        lambda lane: np.matmul(transforms[lane % plan.corrections], memory.lanes[lane], out=image[lane]),
        range(plan.lanes),
    )
    return image.reshape(-1, plan.range_bins)
