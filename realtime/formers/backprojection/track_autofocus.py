"""Track autofocus of an area: forms it, follows its bright points through the pulses, and corrects the track."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, prod

import numpy as np
from scipy.interpolate import make_interp_spline

from radar_sim.model.aperture import AreaAperture
from radar_sim.model.area import PixelBox
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.phasor import phasors
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.findings import Finding
from realtime.focus import outcomes
from realtime.focus.track import FEWEST_BINS, estimate_error, unobserved_share
from realtime.formers.backprojection.area import AreaProjector
from realtime.formers.backprojection.direct import BEAT, CARRIER, DOPPLER, REFERENCE, Profiles
from realtime.formers.interface import Plan
from realtime.image.frame import Frame
from realtime.pulses.conditioning import ConditionedPulses, PulseFormat
from realtime.pulses.source import Pulses
from realtime.pulses.track import Track

_ROUNDS = 4
_TILES = 160
_SEARCH_PIXELS = 1 << 23  # at most, unless the frame itself has more
_FAINTEST = 0.03  # of the brightest point's amplitude
_LEAST_CONTRAST = 5.0  # over a tile's median, which the brightest speckle seldom reaches
_APART_CELLS = 4  # for two peaks to be different points
_BINS_PER_APERTURE, _MOST_BINS = 192, 8192
_WIDEST_BIN_RAD = 1 / 400  # as seen from the points
_OVERSAMPLING = 8
_FEWEST_POINTS = 3
_LEAST_GAIN_DB = 0.1  # for a correction to be worth making
_MOST_BLUR_DB = 1.0  # for points to count as sharp
_MOST_UNOBSERVED, _MOST_UNSURE_GROUND = 0.1, 0.5  # shares of the error's variance, and of the ground
_SHIFT_PULSES = 1024
_GROUND_SAMPLES = 16  # along each side


@dataclass(frozen=True)
class _Trial:
    """What one image shows of the track that it was formed from."""

    error_m: np.ndarray  # (n, 3) ENU
    points: int  # that are lone and distinct
    blur_db: float
    gain_db: float
    unsure_ground: float  # the share of the area for which the points show too little of the error


def corrected_track_m(plan: Plan, pulses: Pulses, track: Track, workers: Workers) -> tuple[np.ndarray, str]:
    """Return the (n, 3) ENU positions that focus an area best, and the outcome.

    `pulses` are those of the area's task. Where no correction can be trusted, it warns and returns the given positions.
    """
    plan, track_m = _search_plan(plan), track.position_m
    found = _find(plan, pulses, track, track_m, workers)
    for _ in range(_ROUNDS):
        if found is None or found.points < _FEWEST_POINTS or found.gain_db < _LEAST_GAIN_DB:
            break
        track_m = track_m + found.error_m
        found = _find(plan, pulses, track, track_m, workers)
    if found and found.blur_db <= _MOST_BLUR_DB and track_m is track.position_m:
        return track_m, outcomes.ALREADY_SHARP
    # The last image was formed from the corrected track, so it is the test of that track.
    if cause := _distrust(found):
        Finding.DEFOCUS.warn(f"autofocus {cause}, so the track is left as it was given")
        has_points = found is not None and found.points >= _FEWEST_POINTS
        return track.position_m, outcomes.FAILED if has_points else outcomes.NOTHING_TO_LOCK_ON
    if found and found.unsure_ground > _MOST_UNSURE_GROUND:
        Finding.DEFOCUS.warn(
            f"autofocus corrected the track from {found.points} points, but {found.unsure_ground:.0%} of the area may "
            "still be blurred; it needs points from near to far, all along the track"
        )
    return track_m - _common_shift_m(plan, track, track_m - track.position_m), outcomes.REMOVED


def _common_shift_m(plan: Plan, track: Track, change_m: np.ndarray) -> np.ndarray:
    """Return the (3,) level shift that best explains an (n, 3) change of the track, along the lines of sight.

    It moves the image and leaves its focus alone, so the echoes are no evidence for it.
    """
    aperture, some = plan.aperture, slice(None, None, len(change_m) // _SHIFT_PULSES + 1)
    assert isinstance(aperture, AreaAperture)
    sight_m = aperture.patch.points_m(5).reshape(-1, 1, 3) - track.position_m[some]
    is_seen = aperture.beam.sees(sight_m, track.heading[some])
    sights = sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True)
    return np.r_[np.linalg.lstsq(sights[is_seen, :2], np.sum(sights * change_m[some], axis=-1)[is_seen])[0], 0]


def _distrust(found: _Trial | None) -> str | None:
    """Return why the track of a trial is not shown to be right, or None if it is."""
    if found is None:
        return "found no bright, lone points to lock on to (there are none, or the track's error is too large)"
    if found.points < _FEWEST_POINTS:
        return f"found too few bright, lone points ({found.points}, and it needs {_FEWEST_POINTS})"
    if found.blur_db > _MOST_BLUR_DB:
        return f"found no track that makes the points sharp (they still lose {found.blur_db:.1f} dB)"
    return None


def _search_plan(plan: Plan) -> Plan:
    """Return the plan with about one pixel to a resolution cell. Coarser pixels miss points, and finer ones cost."""
    aperture = plan.aperture
    assert isinstance(aperture, AreaAperture)
    sides_m = np.array(aperture.patch.sides_m)
    steps = sides_m / aperture.cell_m
    steps /= max(np.sqrt(steps.prod() / max(_SEARCH_PIXELS, prod(aperture.shape))), 1)
    down, across = (max(ceil(count), 2 * _GROUND_SAMPLES) for count in steps)
    pixel_m = float(sides_m[0] / down), float(sides_m[1] / across)
    box = PixelBox(0, down + 1, 0, across + 1)
    return replace(plan, aperture=replace(aperture, pixel_m=pixel_m, shape=box.shape, box=box, spotlight=None))


def _find(plan: Plan, pulses: Pulses, track: Track, track_m: np.ndarray, workers: Workers) -> _Trial | None:
    """Return what the image from (n, 3) `track_m` shows of that track's error, or None if it has no lone points."""
    aperture, projector = plan.aperture, AreaProjector(plan, workers, is_exact=False)
    assert isinstance(aperture, AreaAperture)
    pulses, window = pulses.changed(position_m=track_m - aperture.patch.centre_m), plan.processing.weighting
    plain = ConditionedPulses(aperture, pulses, window, PulseFormat.PLAIN, 0.0)
    for block in plain.read():
        projector.write(block)
    frame, cell_m = projector.finish(), max(aperture.cell_m)
    points_m = _distinct(_bright_points_m(frame), _APART_CELLS * cell_m) - aperture.patch.centre_m
    if not len(points_m) or (bin_of := _bins(aperture, track, points_m)).max() < FEWEST_BINS:
        return None

    counts = np.bincount(bin_of)
    along_m, *means = (np.bincount(bin_of, each) / counts for each in (track.distance_m, *track_m.T, *track.heading.T))
    bins_m, heading = np.transpose(means[:3]) - aperture.patch.centre_m, np.transpose(means[3:])
    echoes = _echoes(plain.read(), points_m, bin_of, window) / np.bincount(
        bin_of, track.share_m * _taper(aperture, plan, track)
    )
    is_seen = aperture.beam.sees(points_m[:, None] - bins_m, heading)
    estimate = estimate_error(echoes, is_seen, points_m, bins_m, aperture.grid.centre_wavenumber_rad_m, cell_m)
    if estimate is None:
        return None

    ground_m = _imaged_ground_m(frame) - aperture.patch.centre_m
    shares = unobserved_share(
        estimate, bins_m, heading, ground_m, aperture.beam.sees(ground_m[:, None] - bins_m, heading)
    )
    return _Trial(
        make_interp_spline(along_m, estimate.error_m)(track.distance_m.clip(along_m[0], along_m[-1])),
        len(_distinct(estimate.points_m, _APART_CELLS * cell_m)),
        estimate.blur_db,
        estimate.gain_db,
        np.count_nonzero(shares > _MOST_UNOBSERVED) / max(len(shares), 1),
    )


def _imaged_ground_m(frame: Frame) -> np.ndarray:
    """Return (places, 3) ENU positions that are evenly spread over the part of a frame that holds anything."""
    rows, columns = (np.linspace(0, count - 1, _GROUND_SAMPLES).astype(int) for count in frame.image.shape)
    down, across = np.nonzero(frame.image[np.ix_(rows, columns)])
    return frame.position_m(rows[down], columns[across])


def _distinct(points_m: np.ndarray, apart_m: float) -> np.ndarray:
    """Return the (points, 3) places that are not close to an earlier one."""
    is_close = np.linalg.norm(points_m[:, None] - points_m, axis=-1) < apart_m
    return points_m[~np.tril(is_close, -1).any(axis=1)]


def _taper(aperture: AreaAperture, plan: Plan, track: Track) -> np.ndarray | float:
    """Return the window that is on the pulses. A beam's is applied later, for each pixel."""
    if aperture.beam.width_rad or track.is_closed:
        return 1.0
    return np.maximum(plan.processing.weighting.at(track.places), 0.01)


def _bright_points_m(frame: Frame) -> np.ndarray:
    """Return the (points, 3) ENU place of each tile's brightest pixel, if that stands out, brightest first."""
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
                pixel = _between_pixels(frame.image, rows.start + int(row), columns.start + int(column))
                found.append([*frame.ground_m(*pixel), magnitude[row, column]])
    points = np.reshape(sorted(found, key=lambda point: -point[3]), (-1, 4))
    return points[points[:, 3] >= _FAINTEST * points[:, 3].max(initial=0), :3]


def _between_pixels(image: np.ndarray, row: int, column: int) -> tuple[float, float]:
    """Return the row and column of the peak of a Gaussian through a bright pixel and its neighbours."""

    def peak(line: np.ndarray, at: int) -> float:
        if not 0 < at < len(line) - 1:
            return at
        before, middle, after = np.log(np.abs(line[at - 1 : at + 2]) + 1e-30)
        return at + float(np.clip((after - before) / max(4 * middle - 2 * (before + after), 1e-6), -0.5, 0.5))

    return peak(image[:, column], row), peak(image[row], column)


def _bins(aperture: AreaAperture, track: Track, points_m: np.ndarray) -> np.ndarray:
    """Return the number of each pulse's bin. Bins are equal lengths of track, and many lie within any point's beam."""
    some = slice(None, None, max(len(track.heading) // 512, 1))
    sight_m = points_m[:, None] + aperture.patch.centre_m - track.position_m[some]
    seen_m = np.median(aperture.beam.sees(sight_m, track.heading[some]).mean(axis=1)) * track.length_m
    range_m = np.median(np.linalg.norm(sight_m, axis=-1).min(axis=1))
    wanted_m = min(seen_m / _BINS_PER_APERTURE, range_m * _WIDEST_BIN_RAD)
    bin_m = max(wanted_m, track.length_m / _MOST_BINS, track.spacing_m)
    return np.unique(np.rint((track.distance_m - track.distance_m.min()) / bin_m), return_inverse=True)[1]


def _echoes(bursts: Iterable[PhaseHistory], points_m: np.ndarray, bin_of: np.ndarray, window: Window) -> np.ndarray:
    """Return the (points, bins) terms of the sums that backprojection makes at some points."""
    sums = np.zeros((bin_of.max() + 1, len(points_m)), complex)
    for pulses in bursts:
        run = Profiles.of([pulses], np.eye(3), _OVERSAMPLING, Workers(), window)
        range_m = np.linalg.norm(sight_m := points_m - pulses.position_m[:, None], axis=-1)
        further_m = range_m - run.settings[:, REFERENCE, None]
        shifted_m = further_m - np.sum(sight_m * run.settings[:, None, DOPPLER:], axis=-1) / range_m
        cells = np.rint(shifted_m * run.settings[:, BEAT, None] % 1 * (run.profiles.shape[1] - 1)).astype(int)
        terms = np.take_along_axis(run.profiles, cells, 1) * phasors(
            2 * np.pi * further_m * run.settings[:, CARRIER, None]
        )
        np.add.at(sums, bin_of[: len(pulses)], terms)
        bin_of = bin_of[len(pulses) :]
    return sums.T
