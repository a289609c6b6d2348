"""Applanix's smoothed best estimate of trajectory: 17 doubles a record, with time, place and attitude among them."""

import numpy as np

from realtime.errors import InputError
from realtime.formats.tracks.attitude import from_angles
from realtime.formats.tracks.log import WEEK_S, TrackLog, past_rollovers

_RECORD = np.dtype(("<f8", 17))


def parse(data: bytes) -> TrackLog:
    """Return the fixes of all the records."""
    if len(data) % _RECORD.itemsize:
        raise InputError(f"it is not a whole number of {_RECORD.itemsize}-byte SBET records; copy it again")
    records = np.frombuffer(data, _RECORD)
    records = records[np.isfinite(records[:, :4]).all(axis=1)]
    if (np.abs(records[:, :4]) > [1e10, np.pi / 2, 2 * np.pi, 1e6]).any():
        raise InputError("its numbers are not times, latitudes, longitudes and heights; give a little-endian SBET")
    time_s, latitude_rad, longitude_rad, height_m = records[:, :4].T
    fixes = np.c_[past_rollovers(time_s, WEEK_S), np.degrees(latitude_rad), np.degrees(longitude_rad), height_m]
    with np.errstate(invalid="ignore"):
        angles_rad = np.where(np.abs(records[:, 7:11]) < 1e3, records[:, 7:11], np.nan)
    roll_deg, pitch_deg, platform_heading_deg, wander_deg = np.degrees(angles_rad).T
    attitude = from_angles(roll_deg, pitch_deg, platform_heading_deg - wander_deg)
    # A converter that has no attitude writes zeros.
    return TrackLog.checked(fixes, is_geodetic=True, attitude=attitude if angles_rad.any() else None)
