"""The FAI's IGC flight recorder format, as gliders log it."""

import re

import numpy as np

from realtime.formats.text import decode
from realtime.formats.tracks.log import DAY_S, TrackLog, past_rollovers

# Time, latitude, longitude, validity, pressure altitude and GNSS altitude.
_FIX = re.compile(
    r"^\s*B(\d\d)(\d\d)(\d\d)(\d\d)(\d{5})([NS])(\d{3})(\d{5})([EW])([AV])([-\d]\d{4})([-\d]\d{4})", re.M | re.A
)


def parse(data: bytes) -> TrackLog:
    """Return the fixes of the B records, with GNSS height, or pressure height if there is none."""
    rows = [
        (
            3600 * int(hour) + 60 * int(minute) + int(second),
            (int(latitude) + int(latitude_minutes) / 60_000) * (1 if north == "N" else -1),
            (int(longitude) + int(longitude_minutes) / 60_000) * (1 if east == "E" else -1),
            int(pressure_m),
            int(gnss_m),
            validity == "A",
        )
        for (
            hour, minute, second, latitude, latitude_minutes, north, longitude, longitude_minutes, east,
            validity, pressure_m, gnss_m,
        ) in _FIX.findall(decode(data).upper())
    ]  # fmt: skip
    time_s, latitude_deg, longitude_deg, pressure_m, gnss_m, is_valid = np.array(rows, float).reshape(-1, 6).T
    fixes = np.c_[past_rollovers(time_s, DAY_S), latitude_deg, longitude_deg, gnss_m if gnss_m.any() else pressure_m]
    # A recorder with no GNSS height marks every fix as two-dimensional.
    return TrackLog.checked(fixes[is_valid > 0] if is_valid.any() else fixes, is_geodetic=True)
