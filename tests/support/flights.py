"""Simulated flights in one process, and places to put points in them."""

import numpy as np

from realtime.qualification.harness import (
    figures,
    frames_of,
    ghost_db,
    messages_after,
    plan_of,
    point_scenario,
    quadratic_phase_rad,
    strip_of,
)

__all__ = [
    "figures",
    "frames_of",
    "ghost_db",
    "messages_after",
    "plan_of",
    "point_scenario",
    "quadratic_phase_rad",
    "strip_of",
]

# Corners, edges and places that fall anywhere within a coarse bin, as shares of the half extent.
SPREAD = [(-0.97, -0.97), (0.97, -0.96), (-0.96, 0.97), (0.95, 0.95), (0, 0), (0.02, 0.9), (-0.93, 0.11), (0.41, -0.33)]


def pixel_positions_m(frame):
    rows, columns = np.indices(frame.image.shape)
    return frame.origin_m + rows[..., None] * frame.row_step_m + columns[..., None] * frame.col_step_m
