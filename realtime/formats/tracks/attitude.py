"""Attitude as (n, 3, 3) rotations whose columns are the body's forward, left and up axes in east-north-up.

A row that a log does not give is NaN until `at_times` fills it.
"""

import numpy as np

_ENU_FROM_NED = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
_FRD_FROM_FLU = np.diag([1.0, -1, -1])
_LONGEST_GAP_S = 2.0


def from_angles(roll_deg: np.ndarray, pitch_deg: np.ndarray, heading_deg: np.ndarray) -> np.ndarray:
    """Return the attitudes of (n,) aircraft angles: right wing down, nose up, and clockwise from true north."""
    angles_deg = np.c_[heading_deg, pitch_deg, roll_deg]
    known = (np.abs(angles_deg) < 1e6).all(axis=1)
    attitude = np.full((len(known), 3, 3), np.nan)
    if known.any():
        from scipy.spatial.transform import Rotation

        turns = Rotation.from_euler("ZYX", angles_deg[known], degrees=True)
        attitude[known] = _ENU_FROM_NED @ turns.as_matrix() @ _FRD_FROM_FLU
    return attitude


def from_quaternions(wxyz: np.ndarray, is_ned: bool) -> np.ndarray:
    """Return the attitudes of (n, 4) Hamilton quaternions. One that is far from unit length is taken as not given.

    They turn forward-right-down into north-east-down if `is_ned`, and otherwise forward-left-up into east-north-up.
    """
    known = np.abs(np.linalg.norm(wxyz.clip(-2, 2), axis=1) - 1) < 0.05
    attitude = np.full((len(known), 3, 3), np.nan)
    if known.any():
        from scipy.spatial.transform import Rotation

        attitude[known] = Rotation.from_quat(wxyz[known][:, [1, 2, 3, 0]]).as_matrix()
    return _ENU_FROM_NED @ attitude @ _FRD_FROM_FLU if is_ned else attitude


def at_times(time_s: np.ndarray, logged_s: np.ndarray, logged: np.ndarray, doubts: list[str]) -> np.ndarray | None:
    """Return the attitude at each of (n,) times from one logged at others, or None if it covers too few of them."""
    known = np.isfinite(logged).all(axis=(1, 2)) & np.isfinite(logged_s)
    logged_s, first = np.unique(logged_s[known], return_index=True)
    logged = logged[known][first]
    if len(logged) < 2:
        return None
    after = np.searchsorted(logged_s, time_s).clip(1, len(logged_s) - 1)
    away_s = np.minimum(np.abs(logged_s[after] - time_s), np.abs(time_s - logged_s[after - 1]))
    if not away_s.any():
        return logged[np.searchsorted(logged_s, time_s)]
    if missing := int((away_s > max(_LONGEST_GAP_S, 1.5 * np.median(np.diff(time_s)))).sum()):
        is_useless = 2 * missing > len(time_s)
        doubts.append(
            f"{missing} of its {len(time_s)} fixes have no attitude near them, so it is "
            f"{'left out' if is_useless else 'filled in'}; cut the log to the stretch that has it"
        )
        if is_useless:
            return None
    from scipy.spatial.transform import Rotation, Slerp

    return Slerp(logged_s, Rotation.from_matrix(logged))(time_s.clip(logged_s[0], logged_s[-1])).as_matrix()
