"""Layover: where a raised point shows in an image of a level plane.

From a straight track, every point on a circle about it has the same history of range. So a point shows where its circle
meets the plane. A track that bends tells them apart, and that sets the height of focus (Burns and Cordaro, 17).
"""

import numpy as np

from radar_sim.numerics.jit import inlined, kernel


@inlined
def laid_over(
    x_m: float, y_m: float, z_m: float, height_m: float, along_x: float, along_y: float, along_z: float
) -> tuple[float, float]:
    """Return where a point shows on the plane `height_m` below a track's middle, given the track's unit direction.

    Both places are from that middle.
    """
    level = max(np.sqrt(along_x * along_x + along_y * along_y), 1e-9)
    ahead_m = (along_x * x_m + along_y * y_m + along_z * (z_m + height_m)) / level
    left_m = np.sqrt(max(x_m * x_m + y_m * y_m + z_m * z_m - height_m * height_m - ahead_m * ahead_m, 0.0))
    left_m = left_m if along_x * y_m >= along_y * x_m else -left_m
    return (along_x * ahead_m - along_y * left_m) / level, (along_y * ahead_m + along_x * left_m) / level


def on_plane_m(points_m: np.ndarray, track_m: np.ndarray, plane_m: float = 0.0) -> np.ndarray:
    """Return the (n, 3) places at which points show on the plane z = `plane_m`, seen from an (m, 3) track."""
    middle_m, chord_m = track_m.mean(axis=0), track_m[-1] - track_m[0]
    places_m = np.array(points_m - middle_m, float, order="C")
    _lay_over(places_m, middle_m[2] - plane_m, chord_m / max(np.linalg.norm(chord_m), 1e-30))
    return places_m + middle_m


def defocus_m(points_m: np.ndarray, track_m: np.ndarray, plane_m: float = 0.0) -> float:
    """Return the rms difference in range between (n, 3) points and where they show, along an (m, 3) track."""
    own_m, shown_m = (
        np.linalg.norm(each[:, None] - track_m, axis=-1) for each in (points_m, on_plane_m(points_m, track_m, plane_m))
    )
    return float(np.sqrt(np.mean((own_m - shown_m) ** 2)))


@kernel("void(f8[:,::1], f8, f8[::1])")
def _lay_over(places_m: np.ndarray, height_m: float, along: np.ndarray) -> None:
    for n in range(len(places_m)):
        x_m, y_m = laid_over(places_m[n, 0], places_m[n, 1], places_m[n, 2], height_m, along[0], along[1], along[2])
        places_m[n, 0], places_m[n, 1], places_m[n, 2] = x_m, y_m, -height_m
