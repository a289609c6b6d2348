"""The grades that receivers give their own fixes."""

import pytest

from realtime.formats.tracks import read_track


def gga(second, grade):
    body = f"GPGGA,1000{second:02d}.00,4700.{second:04d},N,00800.0000,E,{grade},12,0.8,400.0,M,48.0,M,,"
    checksum = 0
    for byte in body.encode():
        checksum ^= byte
    return f"${body}*{checksum:02X}\n"


def solution(second, grade):
    return f"2026/05/04 10:00:{second:02d}.000   47.0000{second:02d}000    8.000000000   420.0000   {grade}  14\n"


@pytest.mark.parametrize(
    ("row", "grades", "poor"),
    [(gga, "44544144", [2, 5]), (gga, "11111111", []), (solution, "11210511", [2, 4]), (solution, "11661111", [])],
)
def test_fixes_that_are_marked_as_float_or_worse_are_known(tmp_path, row, grades, poor):
    (path := tmp_path / "track.log").write_text("".join(row(second, grade) for second, grade in enumerate(grades)))
    is_poor = read_track(path).is_poor
    assert ([] if is_poor is None else is_poor.nonzero()[0].tolist()) == poor
