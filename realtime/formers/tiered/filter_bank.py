"""One tier's transform: a bank of flat-topped filters over overlapped subapertures, along either axis.

    bin[b][m] = sum over o of w[o] x[m step + o] exp(-j theta[b] o)

where `o` counts from the subaperture's middle. The planner spaces the bins so that the exponentials repeat, but for a
sign, after a *period* far shorter than the filter. Samples a period apart are then added first, which leaves a short
transform. Bins lie in pairs about zero, and a pair shares one cosine sum and one sine sum over half of the period.
"""

from fractions import Fraction

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.phases import apply_ramps, ramp_into, ramp_room
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, inner, item, load, prefetch, store, times_j, zeros
from realtime.dsp.transposition import copy_columns, transpose_into
from realtime.formers.tiered.plan import AZIMUTH, Tier, centred

_TABLES = "i8[:,::1], f4[:,::1], c8[:,::1], i8, i8, i8, i8"


class TierFilterBank:
    """Splits a phase history into a tier's bins."""

    def __init__(self, tier: Tier, centre_wavenumber_rad_m: float) -> None:
        self._tier = tier
        cycles = tier.width_m * tier.spacing * (centre_wavenumber_rad_m if tier.axis == AZIMUTH else -1) / (2 * np.pi)
        ratio = Fraction(cycles).limit_denominator(tier.length)
        period = ratio.denominator if abs(ratio - cycles) < 1e-9 else tier.length + 1
        # Each class of taps has one offset from the middle, but for whole periods. Its mirror image is another class.
        offsets = np.arange(0.5 * (tier.length % 2 == 0), min(period, tier.length - 1) / 2 + 0.25)
        laps, first_taps = np.divmod(np.rint(offsets + (tier.length - 1) / 2).astype(int), period)
        counts = (tier.length - 1 - first_taps) // period + 1
        taps = np.minimum(first_taps[:, None] + period * np.arange(counts.max()), tier.length - 1)
        signs = (-1.0) ** ((tier.bins - 1) * ratio.numerator * (np.arange(counts.max()) - laps[:, None]))
        window = np.sinc(centred(tier.length) / tier.step) * np.kaiser(tier.length, tier.kaiser_beta)
        weights = window[taps] * signs * tier.step / window.sum() / np.where(2 * offsets % period, 1, 2)[:, None]
        turns = np.exp(-2j * np.pi * cycles * np.outer(centred(tier.bins)[: (tier.bins + 1) // 2], offsets))
        classes = np.column_stack([first_taps, counts])
        self._tables = classes, weights.astype(np.float32), turns.astype(np.complex64), period, tier.length, tier.step

    def split(self, history: np.ndarray, start_rad: np.ndarray, step_rad: np.ndarray) -> np.ndarray:
        """Return the (bins, pulses, samples) of a (pulses, samples) history, shortened along the tier's axis.

        Each pulse is first given a ramp of phase, as by `apply_ramps`. The history may be overwritten.
        """
        tier = self._tier
        if tier.axis == AZIMUTH:
            apply_ramps(history, history.shape[1], start_rad, step_rad)
            return self.split_rows(history, tier.padding)
        bins = np.empty((tier.bins, len(history), tier.outputs), np.complex64)
        _filter_along(bins, history, start_rad, step_rad, *self._tables, tier.padding)
        return bins

    def split_rows(self, rows: np.ndarray, padding: int = 0) -> np.ndarray:
        """Return (bins, outputs, columns) for the subapertures in (inputs, columns) `rows`, padded at each end."""
        tier, columns = self._tier, rows.shape[1]
        if columns < SIMD_WIDTH:
            return self.split_rows(np.pad(rows, [(0, 0), (0, SIMD_WIDTH - columns)]), padding)[..., :columns].copy()
        bins = np.empty((tier.bins, (len(rows) + 2 * padding - tier.length) // tier.step + 1, columns), np.complex64)
        _filter_down(bins, np.ascontiguousarray(rows), *self._tables, padding)
        return bins


@inner
def _fold(
    folded: np.ndarray,
    inputs: np.ndarray,
    step: int,
    classes: np.ndarray,
    weights: np.ndarray,
    period: int,
    length: int,
) -> None:
    """Add up each class and its mirror image, for two subapertures. Their sums and differences are four rows."""
    for number in range(len(classes)):
        late = early = next_late = next_early = zeros()
        tap, gap = item(classes, 2 * number) * SIMD_WIDTH, step * SIMD_WIDTH
        mirrored = (length - 1) * SIMD_WIDTH - tap
        for lap in range(item(classes, 2 * number + 1)):
            weight = item(weights, number * weights.shape[1] + lap)
            late, next_late = late + load(inputs, tap) * weight, next_late + load(inputs, tap + gap) * weight
            early = early + load(inputs, mirrored) * weight
            next_early = next_early + load(inputs, mirrored + gap) * weight
            tap, mirrored = tap + period * SIMD_WIDTH, mirrored - period * SIMD_WIDTH
        store(folded, 4 * number * SIMD_WIDTH, late + early)
        store(folded, (4 * number + 1) * SIMD_WIDTH, late - early)
        store(folded, (4 * number + 2) * SIMD_WIDTH, next_late + next_early)
        store(folded, (4 * number + 3) * SIMD_WIDTH, next_late - next_early)


@inner
def _transform(bins: np.ndarray, place: int, gap: int, folded: np.ndarray, turns: np.ndarray) -> None:
    """Fill two vectors of each bin, `gap` apart. `turns` are (pairs of bins, classes): cosine + j sine."""
    count, plane, classes = len(bins), bins.shape[1] * bins.shape[2], turns.shape[1]
    for low in range(len(turns)):
        cosines = sines = next_cosines = next_sines = zeros()
        for number in range(classes):
            turn, row = item(turns, low * classes + number), 4 * number * SIMD_WIDTH
            cosines, sines = cosines + load(folded, row) * turn.real, sines + load(folded, row + SIMD_WIDTH) * turn.imag
            next_cosines = next_cosines + load(folded, row + 2 * SIMD_WIDTH) * turn.real
            next_sines = next_sines + load(folded, row + 3 * SIMD_WIDTH) * turn.imag
        lower, upper = low * plane + place, (count - 1 - low) * plane + place
        store(bins, lower, cosines + times_j(sines))
        store(bins, upper, cosines - times_j(sines))
        store(bins, lower + gap, next_cosines + times_j(next_sines))
        store(bins, upper + gap, next_cosines - times_j(next_sines))


@inner
def _filter(
    bins: np.ndarray,
    column: int,
    inputs: np.ndarray,
    folded: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    turns: np.ndarray,
    period: int,
    length: int,
    step: int,
) -> None:
    """Fill SIMD_WIDTH of the bins' columns from (n, SIMD_WIDTH) inputs, two subapertures at a time."""
    _, outputs, columns = bins.shape
    for m in range(0, outputs, 2):
        has_next = m + 1 < outputs
        _fold(folded, inputs[m * step :], step * has_next, classes, weights, period, length)
        _transform(bins, m * columns + column, columns * has_next, folded, turns)


@kernel(f"void(c8[:,:,::1], c8[:,::1], {_TABLES})")
def _filter_down(
    bins: np.ndarray,
    rows: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    turns: np.ndarray,
    period: int,
    length: int,
    step: int,
    pad: int,
) -> None:
    _, outputs, columns = bins.shape
    inputs, folded = aligned_rows(len(rows) + 2 * pad), aligned_rows(4 * len(classes))
    for unfitted in range(0, columns, SIMD_WIDTH):
        column = min(unfitted, columns - SIMD_WIDTH)  # the last vector overlaps its neighbour
        copy_columns(inputs[pad:], rows, column)
        for row in range(len(bins) * outputs):
            prefetch(bins, row * columns + column + 2 * SIMD_WIDTH)
        _filter(bins, column, inputs, folded, classes, weights, turns, period, length, step)


@kernel(f"void(c8[:,:,::1], c8[:,::1], f8[::1], f8[::1], {_TABLES})")
def _filter_along(
    bins: np.ndarray,
    lines: np.ndarray,
    start_rad: np.ndarray,
    step_rad: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    turns: np.ndarray,
    period: int,
    length: int,
    step: int,
    pad: int,
) -> None:
    """Turns a few lines into columns, filters those, and turns them back, all within the cache."""
    (count, samples), outputs = lines.shape, bins.shape[2]
    inputs, folded, room = aligned_rows(samples + 2 * pad), aligned_rows(4 * len(classes)), ramp_room(samples)
    ramped = aligned_rows(samples // SIMD_WIDTH * SIMD_WIDTH + SIMD_WIDTH).reshape(SIMD_WIDTH, -1)
    filtered = aligned_rows(len(bins) * outputs).reshape(len(bins), outputs, SIMD_WIDTH)
    for first in range(0, count, SIMD_WIDTH):
        taken = min(count - first, SIMD_WIDTH)
        for n in range(taken):
            ramp_into(ramped[n], lines[first + n], start_rad[first + n], step_rad[first + n], room)
        transpose_into(inputs[pad : pad + samples], ramped[:, :samples])
        _filter(filtered, 0, inputs, folded, classes, weights, turns, period, length, step)
        for number in range(len(bins)):
            transpose_into(bins[number, first : first + taken], filtered[number, :, :taken])
