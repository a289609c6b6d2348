"""The carrier: the phase that is taken out of a frame, so that its spectrum is centred and it can be interpolated.

Backprojection gives a scatterer of complex amplitude `a` the value `a` at its own place. A frame holds that times
`exp(-j carrier)`, where `k_0` is the centre ground wavenumber, the other terms are those of `range_doppler_map`, and

    carrier = k_0 (range - mean residual + what the algorithm took for the mean residual)

A fast algorithm takes the residual to be a plane within each of its tiles or lanes. What that misses is too small to
blur a point, but it turns the point's phase by up to 0.06 rad, and by more in polar format.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.patch import Patch
from realtime.dsp.polynomial import Polynomial2D
from realtime.dsp.workers import blocks
from realtime.image.frame import Frame
from realtime.image.range_doppler_map import RangeDopplerMap

_ROWS_PER_BLOCK = 32


@dataclass(frozen=True)
class FocusPlanes:
    """What an algorithm took the mean residual to be, in each tile of a regular grid in cross-range and range."""

    mean_residual: Polynomial2D  # the true one, in metres, as a function of down-range and azimuth
    first_m: np.ndarray  # (2,) cross-range and range of the first tile's centre
    tile_m: np.ndarray  # (2,) from one tile to the next
    planes_m: np.ndarray  # (across, down, 3): the value at a tile's centre, and the change across it on each axis


def with_carrier_described(
    frame: Frame, centre_rad_m: float, rd_map: RangeDopplerMap, focus: FocusPlanes | None = None
) -> Frame:
    """Return the frame with its carrier's fields filled in. With no `focus`, every pixel's residual was removed."""
    range_m = rd_map.range_from_ground
    if focus is None:
        return replace(frame, carrier_series=centre_rad_m * range_m.coefficients[None], carrier_scale_m=range_m.scales)
    tile_numbers = np.array([rd_map.cross_range_from_ground.coefficients, range_m.coefficients])
    tile_numbers[:, 0, 0] -= focus.first_m
    smooth_rad = centre_rad_m * (range_m.coefficients - focus.mean_residual.coefficients)
    return replace(
        frame,
        carrier_series=np.array([smooth_rad, *tile_numbers / focus.tile_m[:, None, None]]),
        carrier_scale_m=range_m.scales,
        carrier_tiles_rad=centre_rad_m * focus.planes_m,
    )


def carrier_on_grid_rad(frame: Frame, origin_m: np.ndarray, steps_m: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return one aperture's carrier at the places `origin_m + (r, c) @ steps_m`, as float32 from -pi to pi.

    `origin_m` is (3,) ENU, and `steps_m` is (2, 3). The grid may be turned against the frame's own.
    """
    # A turned polynomial is another of the same degree, so a few of its values give it exactly.
    degree, reach = frame.carrier_series.shape[1] - 1, np.maximum(np.array(shape) - 1, 1) / 2
    nodes = np.stack(np.meshgrid(*np.outer(reach, chebyshev.chebpts1(degree + 2))), axis=-1).reshape(-1, 2)
    down_range_m, azimuth_m = frame.axes @ (origin_m + (reach + nodes) @ steps_m - frame.centre_m).T
    at_nodes = (
        Polynomial2D(series, frame.carrier_scale_m).at(down_range_m, azimuth_m) for series in frame.carrier_series
    )
    turned = [Polynomial2D.fit(nodes[:, 0], nodes[:, 1], values, degree) for values in at_nodes]

    carrier_rad = np.empty(shape, np.float32)
    for rows in blocks(shape[0], _ROWS_PER_BLOCK):
        places = np.arange(rows.start, rows.stop) - reach[0], np.arange(shape[1]) - reach[1]
        carrier_rad[rows] = _carrier_rad(frame, *(series.on_grid(*places) for series in turned))
    return carrier_rad


def carrier_at_rad(frame: Frame, position_m: np.ndarray) -> np.ndarray:
    """Return one aperture's carrier at (n, 3) ENU places on its plane, from -pi to pi."""
    down_range_m, azimuth_m = frame.axes @ (position_m - frame.centre_m).T
    series = (Polynomial2D(coefficients, frame.carrier_scale_m) for coefficients in frame.carrier_series)
    return _carrier_rad(frame, *(each.at(down_range_m, azimuth_m) for each in series))


def _carrier_rad(frame: Frame, phase_rad: np.ndarray, *numbers: np.ndarray) -> np.ndarray:
    """Return the carrier from the values of a frame's series: its smooth part, and any fractional tile numbers."""
    if numbers:
        across, down = (
            np.rint(number).clip(0, count - 1).astype(int)
            for number, count in zip(numbers, frame.carrier_tiles_rad.shape[:2], strict=True)
        )
        plane_rad = frame.carrier_tiles_rad[across, down]
        phase_rad += (
            plane_rad[..., 0] + plane_rad[..., 1] * (numbers[0] - across) + plane_rad[..., 2] * (numbers[1] - down)
        )
    return phase_rad - 2 * np.pi * np.rint(phase_rad / (2 * np.pi))


def map_from_track(frame: Frame, reach_m: np.ndarray) -> tuple[float, RangeDopplerMap]:
    """Return `k_0`, and a map that holds within (2,) `reach_m` of a frame's centre, from its stored track."""
    to_look = np.vstack([frame.axes, [0, 0, 1]])
    track_m = (frame.track_m - frame.centre_m) @ to_look.T
    track_m = geometry.at_tangents(track_m, geometry.even_tangents(track_m, TRACK_POINTS))
    patch = Patch.facing(frame.track_m, frame.centre_m, tuple(2 * reach_m))
    foreshortening = geometry.foreshortening(to_look @ (frame.antenna_m - frame.centre_m))
    return RAD_PER_M_HZ * frame.center_frequency_hz * foreshortening, RangeDopplerMap(track_m, patch)
