import numpy as np
import pytest

from realtime.errors import InputError
from realtime.formats.tracks import read_track

TIMES_S = np.array([0, 1.5, 3, 4.5, 6])
PLACES = np.array([[-38.5, 176.25, 1200.5]]) + np.arange(5)[:, None] * [0.001, -0.002, 2]
CLEAN = "time,latitude,longitude,height\n" + "".join(
    f"{time_s},{lat:.4f},{lon:.4f},{up}\n" for time_s, (lat, lon, up) in zip(TIMES_S, PLACES, strict=True)
)


def with_times(spell):
    header, *rows = CLEAN.splitlines()
    return "\n".join([header, *(f"{spell(t)},{row.partition(',')[2]}" for t, row in zip(TIMES_S, rows, strict=True))])


def iso(time_s):
    return str(np.datetime64("2024-12-31T23:59:57.000") + np.timedelta64(int(1000 * time_s), "ms"))


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace(";120", ";1.20"),
    "aliases": CLEAN.replace("time,latitude,longitude,height", "Time (s), LAT [°] ,Lng,Alt_m").encode("cp1252"),
    "title and blanks": "Flight 7, Taupo\n\n" + CLEAN.replace("\n3.0", "\n,,,\n2,-38.4,,\n\n3.0"),
    "ISO": with_times(lambda time_s: iso(time_s) + "Z"),
    "time of day": with_times(lambda time_s: iso(time_s)[11:]),
    "Unix": with_times(lambda time_s: 1.7e9 + time_s),
    "Unix milliseconds": with_times(lambda time_s: int(1.7e12 + 1000 * time_s)),
    "newest first": "\n".join(CLEAN.splitlines()[:1] + CLEAN.splitlines()[:0:-1]),
}


def read(folder, content, name="track.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_track(folder / name)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, spelling):
    log = read(tmp_path, SPELLINGS[spelling])
    assert log.time_s == pytest.approx(TIMES_S)
    assert log.places == pytest.approx(PLACES)
    assert log.is_geodetic


def test_local_axes_and_units_are_converted(tmp_path):
    log = read(tmp_path, "t_ms,North (km),East (km),Down (ft)\n" + "".join(f"{n}000,{n},2,-100\n" for n in range(4)))
    assert (log.is_geodetic, log.time_s[-1]) == (False, 3)
    assert log.places[-1] == pytest.approx([2000, 3000, 30.48])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace(".", ","), "line 2 has more cells than the header"),
        (CLEAN.replace("height", "speed"), "no column for height"),
        (CLEAN.replace("height", "height,Height"), "2 columns headed 'height'"),
        (CLEAN.replace("1204.5", "high"), "line 4: 'high' under 'height'"),
        (with_times(lambda time_s: f"01/02/2024 10:00:0{time_s}"), "line 2: .* reads only one way"),
        ("time;east;north;up\n" + "".join(f"{n};1,250;0;100\n" for n in range(5)), "comma in 1,250"),
        (CLEAN.replace("latitude,longitude", "longitude,latitude"), "latitude is beyond 90"),
        ("\n".join(CLEAN.splitlines()[:3]), "has 2 fixes"),
        (b"PK\x03\x04\0\0", "not a text file"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"track.csv: .*{cause}"):
        read(tmp_path, content)


def test_gpx(tmp_path):
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>{up}</ele><time>{iso(time_s)}+02:00</time></trkpt>'
        for time_s, (lat, lon, up) in zip(TIMES_S, PLACES, strict=True)
    )
    text = f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    log = read(tmp_path, text, "track.gpx")
    assert np.c_[log.time_s, log.places] == pytest.approx(np.c_[TIMES_S, PLACES])


def test_igc_across_midnight(tmp_path):
    clocks = ("235958", "235959", "000000", "000001")
    log = read(tmp_path, "AXXX\n" + "".join(f"B{clock}1230000S04515000WA-001200345\n" for clock in clocks), "a.IGC")
    assert log.time_s.tolist() == [0, 1, 2, 3]
    assert log.places[0].tolist() == [-12.5, -45.25, 345]


def test_sbet(tmp_path):
    records = np.zeros((5, 17))
    records[:, :4] = np.c_[3e5 + TIMES_S, np.radians(PLACES[:, :2]), PLACES[:, 2]]
    assert read(tmp_path, records.tobytes(), "sbet.out").places == pytest.approx(PLACES)
    with pytest.raises(InputError, match="whole number"):
        read(tmp_path, records.tobytes()[:-3], "sbet.out")
