"""The geometry of one aperture.

Its *look frame* has axes down-range, azimuth and up. Down-range is level and points away from the antenna's place at
mid-aperture; azimuth is 90 degrees to the left of it. The origin is the scene centre. Unless said otherwise, positions
here are (..., 3) metres in that frame.
"""

import numpy as np


def look_axes(bearing_rad: float) -> np.ndarray:
    """Return the matrix whose rows are the look frame's axes in ENU, so that `enu @ axes.T` is in that frame."""
    level = [[np.sin(heading_rad), np.cos(heading_rad), 0.0] for heading_rad in (bearing_rad, bearing_rad - np.pi / 2)]
    return np.array([*level, [0.0, 0.0, 1.0]])


def bearings_rad(track_m: np.ndarray) -> np.ndarray:
    """Return the heading from each of (n, 3) ENU positions to the scene centre, without jumps of a full turn."""
    return np.unwrap(np.arctan2(-track_m[:, 0], -track_m[:, 1]))


def tangent(antenna_m: np.ndarray) -> np.ndarray:
    """Return the tangent of the ground angle from mid-aperture: the azimuth counterpart of frequency."""
    return -antenna_m[..., 1] / antenna_m[..., 0]


def even_tangents(track_m: np.ndarray, count: int) -> np.ndarray:
    """Return (count,) tangents at equal steps from one end of an (n, 3) track to the other."""
    first, last = tangent(track_m[[0, -1]])
    return np.linspace(first, last, count)


def foreshortening(antenna_m: np.ndarray) -> np.ndarray:
    """Return the slant range gained per metre down-range: cos(depression) cos(ground angle)."""
    return -antenna_m[..., 0] / np.linalg.norm(antenna_m, axis=-1)


def phase_path_m(point_m: np.ndarray, antenna_m: np.ndarray) -> np.ndarray:
    """Return the `g` for which a compensated echo's phase is exactly `k g`, where `k` is the ground wavenumber.

    To first order it is `-down_range + azimuth * tangent`. The two arguments broadcast against each other.
    """
    range_m = np.sqrt(sum(antenna_m[..., axis] ** 2 for axis in range(3)))
    to_point_m = np.sqrt(sum((antenna_m[..., axis] - point_m[..., axis]) ** 2 for axis in range(3)))
    return (to_point_m - range_m) * (range_m / antenna_m[..., 0])


def reach_m(points_m: np.ndarray, track_m: np.ndarray, reference_m: np.ndarray | None = None) -> tuple[float, float]:
    """Return how far points reach in range and in cross-range along an (n, 3) track, from zero or from a (3,) point."""
    path_m = phase_path_m(points_m.reshape(-1, 1, 3), track_m)
    if reference_m is not None:
        path_m -= phase_path_m(reference_m, track_m)
    return float(np.abs(path_m).max()), float(np.abs(np.diff(path_m) / np.diff(tangent(track_m))).max())


def beam_axes(antenna_m: np.ndarray) -> np.ndarray:
    """Return (n, 2, 3) unit vectors across a beam aimed at the origin from (n, 3) positions: azimuth, elevation."""
    boresight = -antenna_m / np.linalg.norm(antenna_m, axis=1, keepdims=True)
    azimuth = np.cross([0.0, 0.0, 1.0], boresight)
    azimuth /= np.linalg.norm(azimuth, axis=1, keepdims=True)
    return np.stack([azimuth, np.cross(boresight, azimuth)], axis=1)


def level_points_m(down_range_m: np.ndarray, azimuth_m: np.ndarray) -> np.ndarray:
    """Stack broadcastable coordinates into (..., 3) points at zero height."""
    return np.stack(np.broadcast_arrays(down_range_m, azimuth_m, 0.0), axis=-1)


def at_tangents(track_m: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the positions along a one-way track at which its tangent has the `wanted` values.

    Beyond its ends the track continues straight.
    """
    known, first = np.unique(tangent(track_m), return_index=True)
    track_m = track_m[first]
    right = np.clip(np.searchsorted(known, wanted), 1, len(known) - 1)
    share = (wanted - known[right - 1]) / (known[right] - known[right - 1])
    return track_m[right - 1] + share[:, None] * (track_m[right] - track_m[right - 1])


def continued(flown_m: np.ndarray, expected_m: np.ndarray) -> np.ndarray:
    """Return the part of a track that has been flown, and then the rest of the expected one, moved to join it."""
    reached, ahead = tangent(flown_m[-1:]), tangent(expected_m)
    rest_m = expected_m[(ahead - reached) * np.sign(ahead[-1]) > abs(ahead[1] - ahead[0])]
    return np.vstack([flown_m, rest_m + flown_m[-1] - at_tangents(expected_m, reached)])


def swept_angles_deg(position_m: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the (n,) ground angle about the origin that (n, 3) positions have swept, and the span of them all.

    The span has half an interval added at each end.
    """
    bearing_deg = np.degrees(bearings_rad(position_m))
    swept_deg = np.maximum.accumulate((bearing_deg - bearing_deg[0]) * np.sign(bearing_deg[-1] - bearing_deg[0]))
    return swept_deg, swept_deg[-1] * len(position_m) / (len(position_m) - 1)
