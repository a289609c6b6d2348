"""Applanix's smoothed best estimate of trajectory: 17 doubles a record, of which the first four are time and place."""

import numpy as np

from realtime.errors import InputError
from realtime.formats.tracks.log import DAY_S, TrackLog, past_rollovers

_RECORD = np.dtype(("<f8", 17))


def parse(data: bytes) -> TrackLog:
    """Return the fixes of all the records."""
    if len(data) % _RECORD.itemsize:
        raise InputError(f"it is not a whole number of {_RECORD.itemsize}-byte SBET records; copy it again")
    records = np.frombuffer(data, _RECORD)[:, :4]
    records = records[np.isfinite(records).all(axis=1)]
    if (np.abs(records) > [1e10, np.pi / 2, 2 * np.pi, 1e6]).any():
        raise InputError("its numbers are not times, latitudes, longitudes and heights; give a little-endian SBET")
    time_s, latitude_rad, longitude_rad, height_m = records.T
    fixes = np.c_[past_rollovers(time_s, 7 * DAY_S), np.degrees(latitude_rad), np.degrees(longitude_rad), height_m]
    return TrackLog.checked(fixes, is_geodetic=True)
