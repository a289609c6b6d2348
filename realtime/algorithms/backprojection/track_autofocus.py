"""Track autofocus of an area: forms it, follows its bright points through the pulses, and corrects the track."""

import warnings
from collections.abc import Callable, Iterable
from math import ceil

import numpy as np
from scipy.interpolate import make_interp_spline

from radar_sim.model.aperture import AreaAperture
from radar_sim.model.phase_history import PhaseHistory, PointedPulses
from radar_sim.numerics.phasor import phasors
from realtime.algorithms.backprojection.area import AreaProjector
from realtime.algorithms.backprojection.direct import BEAT, CARRIER, REFERENCE, Profiles
from realtime.algorithms.interface import Plan
from realtime.autofocus.track import FEWEST_BINS, position_error_m
from realtime.dsp.workers import Workers, blocks
from realtime.errors import ImagingWarning
from realtime.image.frame import Frame
from realtime.preprocess.track import Track

_ROUNDS = 3
_TILES = 160
_FAINTEST = 0.03  # of the brightest point's amplitude
_LEAST_CONTRAST = 5.0  # over a tile's median, which the brightest speckle seldom reaches
_BINS_PER_APERTURE, _MOST_BINS = 192, 8192
_LEAST_GAIN = 1.02  # in the points' power, for a correction to be worth making
_OVERSAMPLING = 8


def corrected_track_m(
    plan: Plan, read: Callable[[np.ndarray], Iterable[PhaseHistory]], track: Track, workers: Workers
) -> np.ndarray:
    """Return the (n, 3) ENU positions that focus an area best. `read` gives its pulses, placed on any such track."""
    track_m = track.position_m
    for _ in range(_ROUNDS):
        error_m, gain = _estimate(plan, read, track, track_m, workers)
        if not gain and track_m is track.position_m:
            message = "autofocus found no bright, lone points to lock on to, so the track is left as it was given"
            warnings.warn(message, ImagingWarning, stacklevel=2)
        if gain < _LEAST_GAIN:
            break
        track_m = track_m + error_m
    return track_m


def _estimate(
    plan: Plan,
    read: Callable[[np.ndarray], Iterable[PhaseHistory]],
    track: Track,
    track_m: np.ndarray,
    workers: Workers,
) -> tuple[np.ndarray, float]:
    """Return the (n, 3) error left in `track_m`, and the gain in power from removing it; 0 if nothing shows it."""
    aperture, projector = plan.aperture, AreaProjector(plan, workers, is_exact=False)
    assert isinstance(aperture, AreaAperture)
    for pulses in read(track_m):
        projector.write(pulses)
    points_m = _bright_points_m(projector.finish()) - aperture.patch.centre_m
    if not len(points_m) or (bin_of := _bins(aperture, track, points_m)).max() < FEWEST_BINS:
        return np.zeros_like(track_m), 0.0

    counts = np.bincount(bin_of)
    along_m, *means = (np.bincount(bin_of, each) / counts for each in (track.distance_m, *track_m.T, *track.heading.T))
    bins_m = np.transpose(means[:3]) - aperture.patch.centre_m
    echoes = _echoes(read(track_m), points_m, bin_of) / np.bincount(
        bin_of, track.share_m * _taper(aperture, plan, track)
    )
    is_seen = aperture.beam.sees(points_m[:, None] - bins_m, np.transpose(means[3:]))
    error_m, gain = position_error_m(echoes, is_seen, points_m, bins_m, aperture.grid.centre_wavenumber_rad_m)
    return make_interp_spline(along_m, error_m)(track.distance_m.clip(along_m[0], along_m[-1])), gain


def _taper(aperture: AreaAperture, plan: Plan, track: Track) -> np.ndarray | float:
    """Return the window that is on the pulses. A beam's is applied later, for each pixel."""
    if aperture.beam.width_rad or track.is_closed:
        return 1.0
    return np.maximum(plan.processing.weighting.at(track.places), 0.01)


def _bright_points_m(frame: Frame) -> np.ndarray:
    """Return the (points, 3) ENU place of each tile's brightest pixel, if that stands out."""
    side_m = np.sqrt(np.prod(frame.pixel_m * frame.image.shape) / _TILES)
    down, across = (
        blocks(count, ceil(side_m / step_m)) for count, step_m in zip(frame.image.shape, frame.pixel_m, strict=True)
    )
    found = []
    for rows in down:
        for columns in across:
            magnitude = np.abs(frame.image[rows, columns])
            row, column = np.unravel_index(magnitude.argmax(), magnitude.shape)
            if magnitude[row, column] > _LEAST_CONTRAST * np.median(magnitude[::2, ::2]):
                found.append(
                    [*frame.position_m(float(rows.start + row), float(columns.start + column)), magnitude[row, column]]
                )
    points = np.reshape(found, (-1, 4))
    return points[points[:, 3] >= _FAINTEST * points[:, 3].max(initial=0), :3]


def _bins(aperture: AreaAperture, track: Track, points_m: np.ndarray) -> np.ndarray:
    """Return the number of each pulse's bin. Bins are equal lengths of track, and many lie within any point's beam."""
    some = slice(None, None, max(len(track.heading) // 512, 1))
    sight_m = points_m[:, None] + aperture.patch.centre_m - track.position_m[some]
    seen_m = np.median(aperture.beam.sees(sight_m, track.heading[some]).mean(axis=1)) * track.length_m
    bin_m = max(seen_m / _BINS_PER_APERTURE, track.length_m / _MOST_BINS, track.spacing_m)
    return np.unique(np.rint((track.distance_m - track.distance_m.min()) / bin_m), return_inverse=True)[1]


def _echoes(bursts: Iterable[PhaseHistory], points_m: np.ndarray, bin_of: np.ndarray) -> np.ndarray:
    """Return the (points, bins) terms of the sums that backprojection makes at some points."""
    sums = np.zeros((bin_of.max() + 1, len(points_m)), complex)
    for pulses in bursts:
        assert isinstance(pulses, PointedPulses)
        run = Profiles.of([pulses], np.eye(3), _OVERSAMPLING, Workers())
        further_m = np.linalg.norm(points_m - pulses.position_m[:, None], axis=-1) - run.settings[:, REFERENCE, None]
        cells = np.rint(further_m * run.settings[:, BEAT, None] % 1 * (run.profiles.shape[1] - 1)).astype(int)
        terms = np.take_along_axis(run.profiles, cells, 1) * phasors(
            2 * np.pi * further_m * run.settings[:, CARRIER, None]
        )
        np.add.at(sums, bin_of[pulses.number], terms)
    return sums.T
