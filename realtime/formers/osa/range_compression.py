"""Range compression: range-walk correction and the range transform (Burns and Cordaro, section 5).

A point at cross-range `a` walks through `a t[m]` of range during the aperture. For lane `l`, centred on `a[l]`:

    lane[m][l, r] = sum over i of vector[l, i] exp(-j k[i] (a[l] t[m] + h(a[l], 0, m))) exp(j (k[i] - k0) r)

`k0` is the centre wavenumber. Their equation 12 bounds a lane's width, so that the walk left at its edges is under a
cell.
"""

import numpy as np

from realtime.dsp.row_transforms import RowTransform
from realtime.dsp.workers import Workers, blocks
from realtime.formers.osa.ctm1 import Ctm1
from realtime.formers.osa.plan import OsaPlan
from realtime.formers.subaperture import CoarseSubaperture, RangedSubaperture
from realtime.image.range_doppler_map import RangeDopplerMap, Residuals

_LANES_PER_BLOCK = 64


class RangeCompression:
    """Holds each lane's centre still in range, from the measured antenna positions, and resolves range."""

    fill = None  # CTM1 is written and read within one call

    def __init__(self, plan: OsaPlan, workers: Workers) -> None:
        aperture = plan.aperture
        self._memory = Ctm1(plan)
        self._plan, self._workers = plan, workers
        # The aperture is still being flown, so lanes are tied to the ground by the expected track.
        rd_map = RangeDopplerMap.of(aperture, plan.processing.weighting)
        self._lane_centres = Residuals(rd_map, rd_map.ground_m(plan.lane_cross_ranges_m, np.zeros(1))[:, 0])
        self._transform = RowTransform(plan.range_transform, np.arange(plan.range_bins))

    def push(self, subaperture: CoarseSubaperture) -> list[RangedSubaperture]:
        """Return the subaperture as an image that is coarse in cross-range and fine in range."""
        plan, grid = self._plan, self._plan.aperture.grid
        removed_m = self._lane_centres.seen_from(subaperture.antenna_m[None])[:, 0]
        if not plan.processing.focus_vectors:
            removed_m[:] = 0
        walk_m = plan.lane_cross_ranges_m * plan.tangents[subaperture.number] + removed_m
        # The same ramp slides the patch's near edge to the transform's first output.
        slid_m, lowest_rad_m = plan.rd_grid.first_range_m - walk_m, -(grid.samples // 2) * grid.wavenumber_step_rad_m
        start_rad = lowest_rad_m * slid_m - grid.centre_wavenumber_rad_m * walk_m
        ramps_rad = np.array([start_rad, grid.wavenumber_step_rad_m * slid_m])
        lanes = np.empty((plan.lanes, plan.range_bins), np.complex64)

        def transform(some: slice) -> None:
            self._transform.into(lanes[some], self._memory.read(some), grid.samples, 1, ramps_rad[:, some].copy())

        self._memory.write(subaperture.bins)
        self._workers.run(transform, blocks(plan.lanes, _LANES_PER_BLOCK))
        return [RangedSubaperture(subaperture.number, subaperture.antenna_m, removed_m, lanes)]
