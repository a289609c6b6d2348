"""The last step of every tile: polar format about the tile's own centre.

With the paths of `LocalPaths`, and the centre's removed, the image at `(a, r)` from the centre is

    image[a, r] = sum over n, i of history[n, i] exp(-j k[i] (a cross_range_scale[n] - r range_scale[n]))

Each pulse is first spread onto even steps of `K = k range_scale`. The sum over pulses is then a chirp-z transform whose
step follows `K`. The sum over `K` is an FFT. A kernel does each of these three steps, a few lines at a time.
"""

from math import ceil
from threading import local

import numpy as np

from realtime.dsp.chirp_z import ChirpZ
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.row_transforms import RowTransform
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows
from realtime.dsp.spreading import spread
from realtime.formers.tiered.plan import TieredPlan, centred
from realtime.formers.tiered.tiles import LocalPaths


class PolarFormatter:
    """Forms tiles whose histories have (samples,) evenly spaced wavenumbers. Several threads may use it at once."""

    def __init__(self, plan: TieredPlan, wavenumbers_rad_m: np.ndarray) -> None:
        (by_cross_range, by_range), error = (
            (centred(n).astype(int) for n in plan.tile_shape),
            plan.processing.filter_error,
        )
        self._centre_rad_m, self._spacing_rad_m = wavenumbers_rad_m.mean(), wavenumbers_rad_m[1] - wavenumbers_rad_m[0]
        self._ends_rad_m, self._cross_range_step_m = wavenumbers_rad_m[[0, -1]], plan.rd_grid.cross_range_step_m
        self._step_rad_m = 2 * np.pi / (plan.range_transform * plan.rd_grid.range_step_m)
        self._interpolator, self._ones = interpolator_for(error), np.ones(len(wavenumbers_rad_m), np.float32)
        self._azimuth, self._range = ChirpZ(by_cross_range, error), RowTransform(plan.range_transform, by_range)
        self._scratch = local()

    def form(
        self, out: np.ndarray, history: np.ndarray, paths: LocalPaths, removed_m: np.ndarray, range_m: float
    ) -> None:
        """Fill a tile of the image from its (pulses, samples) history, which has had the path `removed_m` taken out.

        `range_m` is that of its centre, whose phase is put back.
        """
        scale, left_m, step_rad_m = paths.range_scale, paths.centre_m - removed_m, self._step_rad_m
        reach_rad_m = np.abs(self._ends_rad_m * [scale.min(), scale.max()] - self._centre_rad_m).max()
        half = ceil((2 * reach_rad_m / step_rad_m + self._interpolator.taps) / SIMD_WIDTH) * SIMD_WIDTH // 2
        even_rad_m = self._centre_rad_m + np.arange(-half, half) * step_rad_m
        lines, profiles = self._room(len(history), len(out), len(even_rad_m))

        ramps_rad = -self._ends_rad_m[0] * left_m, -self._spacing_rad_m * left_m
        places = (self._ends_rad_m[0] * scale - even_rad_m[0]) / step_rad_m, self._spacing_rad_m / step_rad_m * scale
        spread(lines, 0, history, self._ones, np.column_stack([*ramps_rad, *places]), self._interpolator)
        turns_m = paths.cross_range_scale / scale * (self._cross_range_step_m / (2 * np.pi))
        self._azimuth.into(profiles, lines, np.ones(len(lines), np.float32), even_rad_m, turns_m)
        self._range.into(out, profiles, len(even_rad_m), np.exp(-1j * self._centre_rad_m * range_m), np.empty((2, 0)))

    def _room(self, pulses: int, cross_ranges: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """This thread's scratch space. Rows an odd number of vectors apart share no place in the cache."""
        width = (samples // SIMD_WIDTH | 1) * SIMD_WIDTH
        if len(room := getattr(self._scratch, "room", np.empty(0))) < (size := (pulses + cross_ranges) * width):
            room = self._scratch.room = aligned_rows(size // (SIMD_WIDTH - 1)).reshape(-1)
        rows = room[:size].reshape(-1, width)
        return rows[:pulses], rows[pulses:]
