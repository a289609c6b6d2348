"""Focus vectors: a phase for every lane, range and subaperture, from measured motion (Burns and Cordaro, 6.1).

Range compression removed the residual at each lane's centre. What is left differs along the lane:

    vector[l, r][m] *= exp(-j k0 (h(a[l], r, m) - h(a[l], 0, m)))

The residual `h` comes from exact geometry, so it holds the paper's quadratic and cubic terms, its term for motion off
the track (equation 13), and all higher ones.
"""

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor
from realtime.algorithms.osa.plan import OsaPlan
from realtime.dsp.workers import Workers
from realtime.image.range_doppler_map import RangeDopplerMap, Residuals

_TERMS = 6


class FocusVectors:
    """The residual path is computed exactly at a few ranges, and a polynomial carries it to the rest."""

    def __init__(self, plan: OsaPlan, rd_map: RangeDopplerMap, antenna_m: np.ndarray, removed_m: np.ndarray) -> None:
        nodes = chebyshev.chebpts1(_TERMS)
        self._places = np.linspace(-1, 1, plan.range_bins, dtype=np.float32)
        points_m = rd_map.ground_m(plan.lane_cross_ranges_m, np.interp(nodes, [-1, 1], plan.rd_grid.ranges_m[[0, -1]]))
        left_m = Residuals(rd_map, points_m).seen_from(antenna_m) - removed_m[:, None]
        cycles = -plan.aperture.grid.centre_wavenumber_rad_m / (2 * np.pi) * left_m * plan.processing.focus_vectors
        series = np.linalg.inv(polynomial.polyvander(nodes, _TERMS - 1)) @ cycles
        self._series = series.transpose(0, 2, 1).astype(np.float32, order="C")  # (lanes, S, terms)

    def apply(self, lanes: np.ndarray, workers: Workers) -> None:
        """Focus (lanes, S, range_bins) vectors in place."""
        workers.run(
            lambda lane: _apply_polynomial_phase(lanes[lane], self._series[lane], self._places), range(len(lanes))
        )


@kernel("void(c8[:,::1], f4[:,::1], f4[::1])")
def _apply_polynomial_phase(rows: np.ndarray, series_cycles: np.ndarray, places: np.ndarray) -> None:
    for m in range(len(rows)):
        row = rows[m]
        c0, c1, c2, c3, c4, c5 = series_cycles[m]
        for i in range(len(row)):
            x = places[i]
            row[i] *= phasor(c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5)))))
