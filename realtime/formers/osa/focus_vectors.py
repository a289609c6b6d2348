"""Focus vectors: a phase for every lane, range and subaperture, from measured motion (Burns and Cordaro, 6.1).

Range compression removed the residual at each lane's centre. What is left differs along the lane:

    vector[l, r][m] *= exp(-j k0 (h(a[l], r, m) - h(a[l], 0, m)))

The residual `h` comes from exact geometry, so it holds the paper's quadratic and cubic terms, its term for motion off
the track (equation 13), and all higher ones. That residual also moves a point in range. To keep a promised error, each
vector is first moved back by its slope times the residual.
"""

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.differentiation import slopes_into
from realtime.dsp.simd import SIMD_WIDTH
from realtime.dsp.workers import Workers, blocks
from realtime.formers.osa.plan import OsaPlan
from realtime.image.range_doppler_map import RangeDopplerMap, Residuals

_TERMS = 6
_LANES_PER_BLOCK = 8


class FocusVectors:
    """The residual path is computed exactly at a few ranges, and a polynomial carries it to the rest."""

    def __init__(
        self, plan: OsaPlan, rd_map: RangeDopplerMap, antenna_m: np.ndarray, removed_m: np.ndarray, offset_m: np.ndarray
    ) -> None:
        """Each lane has had (lanes, S) paths removed, and so shows its points (lanes,) offsets beyond their ranges."""
        centre_rad_m, step_m = plan.aperture.grid.centre_wavenumber_rad_m, plan.rd_grid.range_step_m
        is_moved = plan.walk_order > 0
        self._samples_per_cycle, self._offsets = is_moved * 2 * np.pi / centre_rad_m / step_m, offset_m / step_m
        nodes = chebyshev.chebpts1(_TERMS)
        self._places = np.linspace(-1, 1, plan.range_bins, dtype=np.float32)
        points_m = rd_map.ground_m(plan.lane_cross_ranges_m, np.interp(nodes, [-1, 1], plan.rd_grid.ranges_m[[0, -1]]))
        left_m = Residuals(rd_map, points_m).seen_from(antenna_m) - removed_m[:, None]
        cycles = -centre_rad_m / (2 * np.pi) * left_m * plan.processing.focus_vectors
        series = np.linalg.inv(polynomial.polyvander(nodes, _TERMS - 1)) @ cycles
        self._series = series.transpose(0, 2, 1).astype(np.float32, order="C")  # (lanes, S, terms)

    def apply(self, lanes: np.ndarray, workers: Workers) -> None:
        """Focus (lanes, S, range_bins) vectors in place."""

        def focus(some: slice) -> None:
            _focus(lanes[some], self._series[some], self._places, self._samples_per_cycle, self._offsets[some])

        workers.run(focus, blocks(len(lanes), _LANES_PER_BLOCK))


@kernel("void(c8[:,:,::1], f4[:,:,::1], f4[::1], f4, f8[::1])")
def _focus(
    lanes: np.ndarray, series_cycles: np.ndarray, places: np.ndarray, samples_per_cycle: float, offsets: np.ndarray
) -> None:
    ranges = len(places)
    slopes, padded = np.zeros(ranges + SIMD_WIDTH, np.complex64), np.zeros(ranges + 3 * SIMD_WIDTH, np.complex64)
    for lane in range(len(lanes)):
        offset = np.float32(offsets[lane])
        for m in range(lanes.shape[1]):
            row = lanes[lane, m]
            if samples_per_cycle:
                slopes_into(slopes, row, padded)
            c0, c1, c2, c3, c4, c5 = series_cycles[lane, m]
            for i in range(ranges):
                x = places[i]
                cycles = c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))
                shift = cycles * samples_per_cycle - offset
                row[i] = (row[i] + complex(slopes[i].real * shift, slopes[i].imag * shift)) * phasor(cycles)
