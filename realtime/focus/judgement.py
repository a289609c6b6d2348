"""Says what became of the autofocus of a range-Doppler image."""

from collections.abc import Sequence

import numpy as np

from radar_sim.model.aperture import Aperture
from realtime.dsp.windows import Window
from realtime.findings import Finding
from realtime.focus import outcomes
from realtime.focus.estimation import Estimation
from realtime.focus.phase_error import PhaseError
from realtime.image.range_doppler_grid import RangeDopplerGrid

_LEAST_CONTRAST = 25.0  # the brightest speckle in a frame is about 15 times its surroundings
_STEEP_CELLS = 10.0  # rms; a gentler error cannot throw echoes out of reach
_LEAST_FOLLOWED = 0.45  # of what a sample should add to a point, in the middle of the aperture
_MOST_BEND_RAD = 2.5  # from one step to the next, beyond which whole turns cannot be counted
_DIM_DB = 3.0
_PLACES = 1024


def outcome(seen: Estimation, errors: Sequence[PhaseError], aperture: Aperture) -> str:
    """Return one of `outcomes`, from what is seen once some errors have been removed."""
    if not errors and seen.lines.contrast < _LEAST_CONTRAST:
        return outcomes.NOTHING_TO_LOCK_ON
    if seen.spread.is_blurred or _has_lost_pulses(seen, errors, aperture):
        return outcomes.FAILED
    return outcomes.REMOVED if errors else outcomes.ALREADY_SHARP


def warn_of_dim_sides(
    errors: Sequence[PhaseError], rd_grid: RangeDopplerGrid, aperture: Aperture, window: Window
) -> None:
    """Warn if the errors threw so many echoes out of the image that points at the patch's sides are still dim."""
    tangents, phase_rad, weights = _sampled(errors, aperture, window)
    moves_m = np.gradient(phase_rad, tangents) / aperture.grid.centre_wavenumber_rad_m
    room_m = np.ptp(rd_grid.cross_ranges_m) / 2 - aperture.patch.reach_m(aperture.track_m)[1]
    kept = min(np.average(sign * moves_m < room_m, weights=weights) for sign in (-1, 1))
    if (loss_db := -20 * np.log10(max(kept, 1e-3))) > _DIM_DB:
        Finding.DEFOCUS.warn(
            f"autofocus removed vibration or drift, but that had thrown echoes up to {np.abs(moves_m).max():.3g} m "
            f"in azimuth, so a frame's sides are up to {loss_db:.0f} dB too dim; image a wider patch, or steady the "
            "antenna"
        )


def _has_lost_pulses(seen: Estimation, errors: Sequence[PhaseError], aperture: Aperture) -> bool:
    """Where an estimate loses the error, it miscounts whole turns. That moves the image, however sharp it looks."""
    steep = [error for error in errors if error.smear_m(aperture.grid) > _STEEP_CELLS * aperture.cell_m[1]]
    if not steep or not seen.has_lines:
        return False
    shares = seen.contributions(seen.lines, np.zeros((2, len(seen.lines.places))))
    bend_rad = max(np.quantile(np.abs(np.diff(error.phase_rad[0], 2)), 0.9) for error in steep)
    return bool(shares[len(shares) // 8 : -len(shares) // 8].min() < _LEAST_FOLLOWED or bend_rad > _MOST_BEND_RAD)


def _sampled(
    errors: Sequence[PhaseError], aperture: Aperture, window: Window
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Tangents across the aperture, and the errors' sum and the weights at them."""
    places = np.linspace(-0.5, 0.5, _PLACES)
    tangents = places * aperture.tangent_span
    phase_rad = np.sum([np.interp(tangents, error.tangents, error.phase_rad[0]) for error in errors], axis=0)
    return tangents, phase_rad, window.at(places)
