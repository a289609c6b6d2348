"""The second stage: range-walk correction and the range transform (Burns and Cordaro, section 5)."""

import numpy as np
import scipy.fft

from realtime.imaging.corner_turns import BinMemory
from realtime.imaging.gains import range_gain
from realtime.imaging.phases import apply_ramps
from realtime.imaging.plan import Plan
from realtime.imaging.subaperture import CoarseSubaperture, RangedSubaperture
from realtime.imaging.warp import Residuals, Warp


class RangeCompression:
    """Holds each lane's centre still in range, from the measured antenna positions, and resolves range."""

    def __init__(self, plan: Plan) -> None:
        aperture = plan.aperture
        self.memory = BinMemory(plan)
        self._plan = plan
        # The aperture is still being flown, so lanes are tied to the ground by the expected track.
        warp = Warp(aperture.track_m, aperture.extent_m)
        self._lane_centres = Residuals(warp, warp.ground_m(plan.lane_dopplers_m, np.zeros(1))[:, 0])
        self._lowest_offset_rad_m = aperture.grid.wavenumbers_rad_m[0] - aperture.grid.centre_wavenumber_rad_m
        to_baseband = np.exp(1j * self._lowest_offset_rad_m * plan.ranges_m)
        gain = range_gain(aperture, warp.ground_m(np.zeros(1), plan.ranges_m)[0])
        self._corrections = (to_baseband / gain).astype(np.complex64)

    def compress(self, subaperture: CoarseSubaperture) -> RangedSubaperture:
        plan, grid = self._plan, self._plan.aperture.grid
        removed_m = self._lane_centres.seen_from(subaperture.antenna_m[None])[:, 0]
        if not plan.processing.focus_vectors:
            removed_m[:] = 0
        walk_m = plan.lane_dopplers_m * plan.tangents[subaperture.number] + removed_m
        self.memory.write(subaperture.bins)
        # The same ramp slides the patch's near edge to the transform's first output.
        apply_ramps(
            self.memory.vectors,
            grid.samples,
            -(grid.centre_wavenumber_rad_m + self._lowest_offset_rad_m) * walk_m,
            grid.wavenumber_step_rad_m * (plan.first_range_m - walk_m),
        )
        profiles = scipy.fft.ifft(self.memory.vectors, norm="forward", overwrite_x=True)
        lanes = profiles[:, : plan.range_bins] * self._corrections
        return RangedSubaperture(subaperture.number, subaperture.antenna_m, removed_m, lanes)
