"""Fine azimuth: focus, autofocus and the transform across subapertures (Burns and Cordaro, section 6).

Each focused vector of CTM2 is resolved into the cross-ranges `a` within its lane:

    image[a, r] = D / W(a - a[u]) * sum over m of vector[l, r][m] exp(-j error[m]) exp(-j k0 (a - a[l]) t[m])

`W` is the response of the lane's coarse filter `u`, and D is the number of pulses between subapertures.

A point still walks `(a - a[l]) t[m]` in range. To keep a promised error, the vector is read at `r - (a - a[l]) t[m]`,
by a term or two of its Taylor series in `r`. Each term is one more sum of the same kind.
"""

from math import factorial

import numpy as np

from radar_sim.model import geometry
from radar_sim.numerics.jit import kernel
from realtime.dsp.differentiation import slopes_into
from realtime.dsp.scratch import scratch
from realtime.dsp.simd import SIMD_WIDTH
from realtime.dsp.workers import Workers, blocks
from realtime.formers.finishing import autofocus_and_rectify, preview_weights
from realtime.formers.osa.autofocus import estimate_from_subapertures
from realtime.formers.osa.coarse_azimuth import filter_response
from realtime.formers.osa.ctm2 import Ctm2
from realtime.formers.osa.focus_vectors import FocusVectors
from realtime.formers.osa.plan import OsaPlan
from realtime.formers.subaperture import RangedSubaperture
from realtime.image.frame import Frame
from realtime.image.range_doppler_map import RangeDopplerMap

# An error that moves points further than this within their coarse bins is too steep to remove a subaperture at a time.
_MOST_SMEAR_BINS = 0.1
_LANES_PER_BLOCK = 4


class FineAzimuth:
    """Fills CTM2, and then turns its length-S vectors into the frame."""

    def __init__(self, plan: OsaPlan, workers: Workers) -> None:
        self._plan, self._workers = plan, workers
        self._memory = Ctm2(plan)

    @property
    def fill(self) -> float:
        """The share of the subapertures that CTM2 holds."""
        return self._memory.written / self._plan.subapertures

    def write(self, subaperture: RangedSubaperture) -> None:
        """Put a subaperture into CTM2."""
        self._memory.write(subaperture)

    def finish(self) -> Frame:
        """Focus, autofocus and transform CTM2, which is then let go, and return the frame."""
        plan, memory, workers = self._plan, self._memory, self._workers
        if self.fill < 1:
            raise ValueError(f"aperture {plan.aperture.index} ended before all its subapertures had arrived")
        del self._memory
        rd_map = self._rd_map(memory.antenna_m)
        offset_m = self._focus(memory.lanes, rd_map, memory.antenna_m, memory.removed_m)

        estimator = plan.processing.estimator
        slow = estimate_from_subapertures(plan, memory.lanes, estimator) if estimator else None
        smear_m = 0.0 if slow is None else slow.smear_m(plan.aperture.grid)
        removed = [slow] if slow is not None and smear_m <= _MOST_SMEAR_BINS * plan.bin_width_m else []
        weights = np.exp(-1j * removed[0].at(plan.tangents)[0]) if removed else np.ones(plan.subapertures)
        image = self._resolve_cross_range(memory.lanes, weights)
        del memory
        return autofocus_and_rectify(
            image,
            plan,
            plan.rd_grid,
            rd_map,
            workers,
            range_offset_m=offset_m,
            removed=removed,
            known_smear_m=0 if removed else smear_m,
        )

    def preview(self) -> Frame | None:
        """Return an image of the subapertures so far, with no autofocus; or None if they are too few."""
        plan, memory, arrived = self._plan, self._memory, self._memory.written
        if (weights := preview_weights(plan.tangents, arrived, plan)) is None:
            return None
        antenna_m, removed_m = memory.antenna_m[:arrived], memory.removed_m[:, :arrived]
        rd_map = self._rd_map(geometry.continued(antenna_m, plan.aperture.track_m))
        offset_m = self._focus(lanes := memory.lanes[:, :arrived].copy(), rd_map, antenna_m, removed_m)
        image = self._resolve_cross_range(lanes, weights[:arrived])
        return autofocus_and_rectify(
            image,
            plan,
            plan.rd_grid,
            rd_map,
            self._workers,
            is_preview=True,
            range_offset_m=offset_m,
        )

    def _rd_map(self, track_m: np.ndarray) -> RangeDopplerMap:
        return RangeDopplerMap.of(self._plan.aperture, self._plan.processing.weighting, track_m)

    def _focus(
        self, lanes: np.ndarray, rd_map: RangeDopplerMap, antenna_m: np.ndarray, removed_m: np.ndarray
    ) -> np.ndarray:
        """Apply the focus vectors, and return how far beyond their ranges the image's lines will show their points.

        Where the flight left its expected track, the range stage took out a little of each lane's range too.
        """
        plan = self._plan
        place = plan.tangents / plan.aperture.tangent_span
        weights = plan.processing.weighting.at(place) * (np.abs(place) <= 0.5)
        mean_m = removed_m @ weights[: removed_m.shape[1]] / weights.sum()
        FocusVectors(plan, rd_map, antenna_m, removed_m, mean_m).apply(lanes, self._workers)
        return np.interp(plan.cross_ranges_m, plan.lane_cross_ranges_m, mean_m)

    def _resolve_cross_range(self, lanes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The (cross_ranges, ranges) image: a chirp-z transform across each lane, over the coarse filter's response.

        The vectors are so short that the transform is quickest as a matrix.
        """
        plan = self._plan
        from_bin_m = plan.cross_ranges_m[: plan.corrections * plan.lane_samples] - plan.first_bin * plan.bin_width_m
        from_lane_m = plan.cross_ranges_m[: plan.lane_samples] - plan.lane_cross_ranges_m[0]
        walk_m = np.outer(from_lane_m, plan.tangents[: len(weights)])
        transform = weights * np.exp(-1j * plan.aperture.grid.centre_wavenumber_rad_m * walk_m)
        terms = [
            transform * (-walk_m / plan.rd_grid.range_step_m) ** n / factorial(n) for n in range(plan.walk_order + 1)
        ]
        gains = plan.subaperture_step / filter_response(plan, from_bin_m).reshape(plan.corrections, 1, -1, 1)
        matrices = (gains * np.array(terms)).reshape(plan.corrections, -1, len(weights)).astype(np.complex64)
        image = scratch((plan.lanes, plan.lane_samples, plan.range_bins))

        def resolve(some: slice) -> None:
            sums = np.empty((len(terms), *image.shape[1:]), np.complex64)
            for lane in range(some.start, some.stop):
                np.matmul(matrices[lane % plan.corrections], lanes[lane], out=sums.reshape(-1, plan.range_bins))
                _add_derivatives(image[lane], sums)

        self._workers.run(resolve, blocks(plan.lanes, _LANES_PER_BLOCK))
        return image.reshape(-1, plan.range_bins)


@kernel("void(c8[:,::1], c8[:,:,::1])")
def _add_derivatives(out: np.ndarray, terms: np.ndarray) -> None:
    """Fill `out` with the sum over n of the nth derivative of `terms[n]` along its rows, by Horner's rule."""
    ranges = out.shape[1]
    slopes, padded = np.zeros(ranges + SIMD_WIDTH, np.complex64), np.zeros(ranges + 3 * SIMD_WIDTH, np.complex64)
    for a in range(len(out)):
        row, slopes[:] = out[a], 0
        for n in range(len(terms) - 1, -1, -1):
            term = terms[n, a]
            for i in range(ranges):
                row[i] = term[i] + slopes[i]
            if n:
                slopes_into(slopes, row, padded)
