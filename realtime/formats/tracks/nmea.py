"""NMEA 0183 as a receiver sends it, from any talker, with whatever a logger put between the sentences."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from realtime.errors import InputError
from realtime.formats.text import decode
from realtime.formats.tracks.attitude import from_angles
from realtime.formats.tracks.log import DAY_S, TrackLog, past_rollovers, unix_s

_SENTENCE = re.compile(r"\$[A-Z]{4,6},[ -#%-)+-~]*(\*[0-9A-Fa-f]{2})?")
_PLACED = re.compile(r"\$[A-Z]{2}(GGA|GNS|RMC),[\d.]*,")
_HEIGHT_UNITS_M = {"M": 1.0, "": 1.0, "F": 0.3048}
# Where the sentences of attitude have their time, roll, pitch and heading.
_ATTITUDES = {"PASHR,HPR": (2, 5, 4, 3), "PSAT,HPR": (2, 5, 4, 3), "PTNL,AVR": (2, 7, 5, 3), "PASHR": (1, 4, 5, 2)}
_MOST_SPOILT_SHARE = 0.1
_RTK_FIXED, _RTK_FLOAT = ("4", "R"), ("5", "F")  # as GGA and GNS grade a fix


@dataclass
class _Epoch:
    """What the sentences of one time of day say."""

    of_day_s: float
    day_s: float = np.nan  # the Unix time at which the day starts
    fix: tuple[float, ...] = (np.nan,) * 4  # latitude, longitude, height above the geoid, and the geoid's height
    grade: str = ""  # of the fix
    angles_deg: tuple[float, ...] = (np.nan,) * 3  # roll, pitch and heading
    headings_deg: list[float] = field(default_factory=list)  # of the sentences with no time that follow it


def recognises(text: str) -> bool:
    """Return whether the start of a file holds NMEA's fixes."""
    return len(_PLACED.findall(text)) > 1


def text_of(data: bytes) -> str:
    """Return the text of a log, which may have a receiver's binary messages in it."""
    try:
        text = decode(data)
    except InputError:
        return data.decode("latin-1")
    return text if "$" in text or b"$G" not in data else data.decode("latin-1")


def parse(data: bytes) -> TrackLog:
    """Return the fixes of the GGA and GNS sentences, with heights above the ellipsoid, and any attitude."""
    epochs, doubts = [_Epoch(np.nan)], list[str]()
    for fields in _sentences(text_of(data), doubts):
        try:
            _take(fields, epochs)
        except (ValueError, LookupError):
            continue  # receivers leave fields empty until they have a fix
    lead, *epochs = epochs
    fixes = np.array([epoch.fix for epoch in epochs]).reshape(-1, 4)
    if not np.isfinite(fixes[:, 2]).any():
        raise InputError(
            "it has no sound GGA or GNS sentence with a fix, and RMC has no height; "
            + (doubts[0] if doubts else "set the receiver to send GGA")
        )
    time_s = _times_s(epochs)
    if (known := np.flatnonzero(np.isfinite(fixes[:, 3]))).size:
        fixes[:, 2] += np.interp(np.arange(len(fixes)), known, fixes[known, 3])
    attitude = from_angles(*_angles_deg(lead, epochs).T)
    has_rtk = any(epoch.grade in _RTK_FIXED + _RTK_FLOAT for epoch in epochs)  # a plain receiver grades all alike
    is_poor = [has_rtk and epoch.grade not in _RTK_FIXED for epoch in epochs]
    return TrackLog.checked(np.c_[time_s, fixes[:, :3]], True, attitude, doubts, is_poor)


def _sentences(text: str, doubts: list[str]) -> Iterator[list[str]]:
    """The fields of each sentence whose checksum holds, its address first."""
    import pynmea2

    found = list(_SENTENCE.finditer(text))
    # Where sentences have checksums, one without was cut short.
    has_checksums = 2 * sum(bool(match[1]) for match in found) > len(found)
    spoilt = 0
    for match in found:
        try:
            pynmea2.parse(match[0], check=has_checksums)
        except pynmea2.ChecksumError:
            spoilt += 1
            continue
        except (pynmea2.SentenceTypeError, IndexError):
            pass  # its checksum holds, but pynmea2 has no class for it, as for THS
        except pynmea2.ParseError:
            continue
        yield [cell.strip() for cell in match[0][1:].partition("*")[0].split(",")]
    if spoilt > _MOST_SPOILT_SHARE * len(found):
        doubts.append(f"{spoilt} of its {len(found)} sentences fail their checksums and are left out; check the link")


def _take(fields: list[str], epochs: list[_Epoch]) -> None:
    """Add what a sentence says to its epoch. Raise ValueError or LookupError if it is incomplete."""
    kind = fields[0] if fields[0].startswith("P") else fields[0][2:]
    if kind in {"GGA", "GNS"}:
        epoch = _epoch(fields[1], epochs)
        if fields[6].strip("0N") and np.isnan(epoch.fix[2]):
            units = (fields[10], fields[12]) if kind == "GGA" else ("M", "M")
            heights = (fields[9], fields[11 if kind == "GGA" else 10])
            epoch.grade = fields[6][:1]
            epoch.fix = (
                _degrees(fields[2], {"N": 1, "S": -1}[fields[3]], 90),
                _degrees(fields[4], {"E": 1, "W": -1}[fields[5]], 180),
                *(_number(cell) * _HEIGHT_UNITS_M[unit.upper()] for cell, unit in zip(heights, units, strict=True)),
            )
    elif kind == "RMC":
        epoch = _epoch(fields[1], epochs)
        if fields[2] == "A":
            epoch.day_s = unix_s(f"20{fields[9][4:]}-{fields[9][2:4]}-{fields[9][:2]}")
    elif kind == "HDT" or (kind == "THS" and fields[2] != "V"):
        epochs[-1].headings_deg.append(_number(fields[1]))
    elif kind == "HDG" and fields[4]:  # magnetic, so of use only with its variation
        turns_deg = (_number(fields[n] or "0") * (-1 if fields[n + 1] == "W" else 1) for n in (2, 4))
        epochs[-1].headings_deg.append(_number(fields[1]) + sum(turns_deg))
    elif where := _ATTITUDES.get(f"{kind},{fields[1]}", _ATTITUDES.get(kind)):
        time, roll, pitch, heading = (fields[n] for n in where)
        if not (kind == "PTNL" and fields[10] == "0"):
            _epoch(time, epochs).angles_deg = (_number(roll or "0"), _number(pitch or "0"), _number(heading))


def _epoch(hhmmss: str, epochs: list[_Epoch]) -> _Epoch:
    if not (clock := re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d*)?)", hhmmss)):
        raise ValueError(hhmmss)
    of_day_s = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if of_day_s != epochs[-1].of_day_s:
        epochs.append(_Epoch(of_day_s))
    return epochs[-1]


def _number(cell: str) -> float:
    return float(cell) if re.fullmatch(r"[-+]?\d{0,9}\.?\d*", cell) and cell else np.nan


def _degrees(ddmm: str, sign: int, largest_deg: float) -> float:
    degrees, minutes = divmod(_number(ddmm), 100)
    if not (0 <= degrees <= largest_deg and minutes <= 60):
        raise ValueError(ddmm)
    return sign * (degrees + minutes / 60)


def _times_s(epochs: list[_Epoch]) -> np.ndarray:
    """Times of day are carried past midnight. The dates tell of any whole days between two stretches."""
    of_day_s, day_s = np.array([(epoch.of_day_s, epoch.day_s) for epoch in epochs]).T
    time_s = past_rollovers(of_day_s, DAY_S)
    skipped_s = DAY_S * np.round((day_s + of_day_s - time_s) / DAY_S)
    stretches = np.split(np.arange(len(epochs)), 1 + np.flatnonzero(np.abs(np.diff(time_s)) > 60))
    if all(np.isfinite(skipped_s[stretch]).any() for stretch in stretches):
        days_s = [np.nanmedian(skipped_s[stretch]) for stretch in stretches]
        time_s += np.repeat(np.subtract(days_s, days_s[0]), list(map(len, stretches)))
    return time_s


def _angles_deg(lead: _Epoch, epochs: list[_Epoch]) -> np.ndarray:
    """Each epoch's roll, pitch and heading: from the sentences with a time, or failing those the ones without."""
    angles_deg = np.array([epoch.angles_deg for epoch in epochs])
    if np.isfinite(angles_deg).all(axis=1).any():
        return angles_deg
    # A receiver sends its heading either before each fix or after it.
    if lead.headings_deg and not epochs[-1].headings_deg:
        headings_deg = [(epoch.headings_deg or [np.nan])[-1] for epoch in [lead, *epochs[:-1]]]
    else:
        headings_deg = [(epoch.headings_deg or [np.nan])[0] for epoch in epochs]
    return np.c_[np.zeros((len(epochs), 2)), headings_deg]
