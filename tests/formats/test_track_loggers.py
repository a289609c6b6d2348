"""One flight, as each kind of logger writes it."""

from contextlib import suppress
from functools import reduce

import numpy as np
import pytest

from radar_sim.model.geodesy import ecef_from_geodetic
from realtime.errors import ImagingWarning, InputError
from realtime.formats.tracks import read_track
from realtime.formats.tracks.pulse_times import read_pulse_times

N = np.arange(12)
TIME_S = N / 4
PLACES = np.c_[-0.5 + N * 2e-5, -70.25 + N * 1e-5, 100 + N / 8]
LAT, LON, UP = PLACES.T
ECEF_M = ecef_from_geodetic(PLACES).T
MOMENTS = [str(np.datetime64("2024-05-04T23:59:58.500") + np.timedelta64(250 * n, "ms")) for n in N]
DATES, CLOCKS = [moment[:10].replace("-", "/") for moment in MOMENTS], [moment[11:] for moment in MOMENTS]
WEEKS, OF_WEEK_S = np.divmod(2312 * 604_800 + 604_798.5 + TIME_S, 604_800)
BOOT_US = 20_000_000 + 250_000 * N
EAST_NOSE_UP_30 = np.array([[0.75**0.5, 0, -0.5], [0, 1, 0], [0.5, 0, 0.75**0.5]])


def rows(header, layout, *columns):
    return header + "\n" + "".join(layout.format(*row) + "\n" for row in zip(*columns, strict=True))


def nmea(text):
    return "".join(f"${line}*{reduce(lambda a, b: a ^ ord(b), line, 0):02X}\n" for line in text.split())


def gga(layout="GNGGA,{0},00{1:010.7f},S,070{2:010.7f},W,4,12,0.8,{3},M,30.0,M,,"):
    return nmea(rows("", layout, [c.replace(":", "") for c in CLOCKS], -60 * LAT, -60 * (LON + 70), UP - 30))


LOGS = {
    "airdata.csv": rows(
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),altitude_above_seaLevel(feet)",
        "{},{:.19},{},{},3,{}", 250 * N, MOMENTS, LAT, LON, UP / 0.3048),
    "two-clocks.csv": rows("time,lat,lon,alt,time_us", "{:.19},{},{},{},{}", MOMENTS, LAT, LON, UP, BOOT_US),
    "flysight1.csv": rows(
        "time,lat,lon,hMSL,heading,cAcc\n,(deg),(deg),(m),(deg),(deg)", "{}Z,{},{},{},90,1", MOMENTS, LAT, LON, UP),
    "flysight2.csv": rows(
        "$FLYS,1\n$COL,GNSS,time,lat,lon,hMSL\n$UNIT,GNSS,,deg,deg,m\n$DATA", "$GNSS,{}Z,{},{},{}", MOMENTS, *PLACES.T),
    "px4-global.csv": rows("timestamp,timestamp_sample,lat,lon,alt", "{},0,{},{},{}", BOOT_US, LAT, LON, UP),
    "px4-gps.csv": rows(
        "timestamp,time_utc_usec,lat,lon,alt,alt_ellipsoid,heading,fix_type\n1000,0,5,5,5,5,nan,0",
        "{},0,{:.0f},{:.0f},7,{:.0f},nan,3", BOOT_US, LAT * 1e7, LON * 1e7, UP * 1e3),
    "cells.csv": rows(
        "DATE,TIME,LATITUDE,N/S,LONGITUDE,E/W,HEIGHT", "{},{},{},S,{},W,{} ft", DATES, CLOCKS, -LAT, -LON, UP / 0.3048),
    "packed.csv": rows(
        "TIME,LATITUDE N/S,LONGITUDE E/W,HEIGHT",
        "{},{}S,{}W,{}", [c.replace(":", "") for c in CLOCKS], -LAT, -LON, UP),
    "ecef.csv": rows("t,x,y,z", "{},{},{},{}", TIME_S, *ECEF_M),
    "calendar.pos": rows(
        "% program : RTKPOST\n%  GPST  latitude(deg) longitude(deg)  height(m)  Q", "{} {}  {} {} {} 1",
        DATES, CLOCKS, *PLACES.T),
    "week.txt": rows("%  GPST ,x-ecef(m),y-ecef(m),z-ecef(m),Q", "{:.0f},{},{},{},{},2", WEEKS, OF_WEEK_S, *ECEF_M),
    "dms.pos": rows(
        "%  UTC  latitude(d'\")  longitude(d'\")  height(m)  Q", "{} {}  -0 {:.0f} {:08.5f} -70 {:.0f} {:08.5f} {} 1",
        DATES, CLOCKS, *np.divmod((-3600 * LAT).round(5), 60), *np.divmod((-3600 * (LON + 70)).round(5), 60), UP),
    "stream.llh": rows("", "{} {}  {:.9f} {:.9f} {:.4f}  1  12", DATES, CLOCKS, *PLACES.T),
    "gga.log": "\xb5b\x01\0" + gga() + "$GNGGA,000009.00,0030.0,N,07015.0,W,4,12,0.8,5,M,30.0,M,,*00\n",
    "gns.txt": gga("GAGNS,{0},00{1:010.7f},S,070{2:010.7f},W,RN,12,0.8,{3},30.0,, GPRMC,{0},V,,,,,,,,,"),
}  # fmt: skip
ATTITUDES = {
    "angles.csv": rows("t,lat,lon,alt,roll,pitch,yaw", "{},{},{},{},0,30,90", TIME_S, *PLACES.T),
    "radians.csv": rows("t,e,n,u,pitch_rad,heading_rad", "{0},{0},0,5,0.5235988,1.5707963", TIME_S),
    "px4.csv": rows("timestamp,x,y,z,q[0],q[1],q[2],q[3],z_valid",
                    "{0},0,0,-5,.683013,-.183013,.183013,.683013,1", BOOT_US),
    "pashr.nmea": gga("GPGGA,{0},00{1:010.7f},S,070{2:010.7f},W,1,9,1,{3},M,,M,, "
                      "PASHR,{0},90.0,T,0.0,30.0,0,0,0,0,1,1"),
}  # fmt: skip
PULSE_TIMES = {
    "unit.csv": "time_ms\n5000\n5250\n5250\n6500\n",
    "below.csv": "time,note\n(ms),\n5000,a\n5250,b\n\n5250,c\n6500,d\n",
    "bare.txt": "7.0\n7.25\n7.25\n8.5\n",
    "commas.txt": "7,0\n7,25\n7,25\n8,5\n",
    "beside.csv": "Run 7\npulse;scan time (us);gain\n1;0;3\n2;250000;3\n3;250000;3\n4;1500000;3\n",
    "counted.txt": "1 7.0\n2 7.25\n3 7.25\n4 8.5\n",
    "iso.csv": "\n".join(MOMENTS[n].replace("T", " ") for n in (0, 1, 1, 6)),
}


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode("latin-1"))
    return folder / name


@pytest.mark.parametrize("name", LOGS)
def test_every_logger_gives_the_same_flight(tmp_path, name):
    log = read_track(saved(tmp_path, name, LOGS[name]))
    assert log.time_s == pytest.approx(TIME_S, abs=1e-6)
    assert ecef_from_geodetic(log.places) == pytest.approx(ECEF_M.T, abs=1e-3)
    assert log.attitude is None


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("px4.csv", rows("timestamp,x,y,z,z_valid", "{},{},2,-5,1", BOOT_US, N)),
        ("down.csv", rows("t,x,y,down", "{},{},2,-5", TIME_S, N)),
        ("a.pos", rows("% GPST e-baseline(m) n-baseline(m) u-baseline(m)", "2312 {} 2 {} 5", TIME_S, N)),
    ],
)
def test_local_frames_become_east_north_up(tmp_path, name, content):
    log = read_track(saved(tmp_path, name, content))
    assert (log.is_geodetic, log.time_s[-1], log.places[-1].tolist()) == (False, 2.75, [2, 11, 5])


def test_axes_that_may_be_north_east_down_are_not_passed_in_silence(tmp_path):
    with pytest.raises(InputError, match="north-east-down.*head the columns"):
        read_track(saved(tmp_path, "a.csv", rows("t,x,y,z", "{0},{0},0,-{0}", N)))
    with pytest.warns(ImagingWarning, match="a.csv.*north-east-down"):
        read_track(saved(tmp_path, "a.csv", rows("t,x,y,z", "{0},{0},0,-0.5", N)))


def test_a_point_beside_a_unit_is_not_taken_for_thousands(tmp_path):
    with pytest.raises(InputError, match="point in 100.000 m"):
        read_track(saved(tmp_path, "a.csv", rows("t;lat;lon;alt", "{0};47,0000{0};8;100.000 m", N)))


@pytest.mark.parametrize("name", ATTITUDES)
def test_attitude_is_forward_left_up(tmp_path, name):
    log = read_track(saved(tmp_path, name, ATTITUDES[name]))
    assert log.attitude == pytest.approx(np.tile(EAST_NOSE_UP_30, (12, 1, 1)), abs=1e-5)


def test_an_sbet_heading_allows_for_wander_and_a_roll_lifts_the_left_wing(tmp_path):
    records = np.zeros((12, 17))
    records[:, :4], records[:, 7:11] = np.c_[TIME_S, np.radians(PLACES[:, :2]), UP], [np.pi / 6, 0, 0.3, 0.3]
    forward, left, _ = read_track(saved(tmp_path, "a.sbet", records.tobytes())).attitude[0].T
    assert np.r_[forward, left] == pytest.approx([0, 1, 0, -(0.75**0.5), 0, 0.5])


def test_held_fixes_go_and_a_stop_stays(tmp_path):
    tick = np.arange(500)
    log = read_track(saved(tmp_path, "a.csv", rows("t,e,n,u", "{},{},0,5", tick / 50, moved_m(tick // 10 / 5))))
    assert log.places[:, 0] == pytest.approx(moved_m(log.time_s))
    assert np.diff(log.time_s).max() == pytest.approx(0.2)


def moved_m(time_s):
    return 10 * (np.minimum(time_s, 3) + np.maximum(time_s - 7, 0))


def test_rows_closer_than_a_tenth_of_a_millisecond_stay(tmp_path):
    log = read_track(saved(tmp_path, "a.csv", rows("time_us,e,n,u", "{},{},0,5", 50 * N, N / 1000)))
    assert log.time_s == pytest.approx(5e-5 * N)


@pytest.mark.parametrize("name", [*PULSE_TIMES, "times.npy"])
def test_pulse_times(tmp_path, name):
    np.save(tmp_path / "times.npy", [7, 7.25, 7.25, 8.5])
    path = saved(tmp_path, name, PULSE_TIMES[name]) if name in PULSE_TIMES else tmp_path / name
    assert read_pulse_times(path) == pytest.approx([0, 0.25, 0.25, 1.5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time\n1\n2\n\n4\n", "line 4 has no time"),
        ("n,time\n1,1\n2,\n3,4\n", "line 3 has no time"),
        ("time\n\n2\n3\n4\n", "line 2 has no time"),
        ("time\n#DIV/0!\n2\n3\n", "line 2: .* is not a number"),
        ("time\nabout 1\n2\n3\n", "line 2: .* is not a number"),
        ("1\n3\n2\n", "line 3 runs backwards"),
        ("0,100\n1,200\n2,300\n", "decimal or part two columns"),
    ],
)
def test_doubtful_pulse_times_are_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"times.csv: .*{cause}"):
        read_pulse_times(saved(tmp_path, "times.csv", content))


PATCHES = [
    b"",
    b"1e999",
    b"9" * 30,
    b'"',
    b"\n",
    b",",
    b";",
    b" ",
    b"-",
    b"nan",
    b":",
    b".",
    b"\xff",
    b"\0",
    b"$",
    b"0",
]


@pytest.mark.filterwarnings("ignore::realtime.errors.ImagingWarning")
@pytest.mark.parametrize("name", LOGS | ATTITUDES | PULSE_TIMES)
def test_a_spoilt_file_gives_a_sound_result_or_an_input_error(tmp_path, name):
    random = np.random.default_rng(list(name.encode()))
    for _ in range(80):
        data = bytearray((LOGS | ATTITUDES | PULSE_TIMES)[name].encode("latin-1"))
        for _ in range(random.integers(1, 4)):
            place = random.integers(len(data) + 1)
            data[place : place + random.choice([0, 1, 1, 5, len(data)])] = PATCHES[random.integers(len(PATCHES))]
        with suppress(InputError):
            if name in PULSE_TIMES:
                assert (np.diff(read_pulse_times(saved(tmp_path, name, bytes(data)))) >= 0).all()
                continue
            log = read_track(saved(tmp_path, name, bytes(data)))
            assert np.isfinite(log.places).all()
            assert (np.diff(log.time_s) > 0).all()
            assert log.attitude is None or np.allclose(np.linalg.det(log.attitude), 1)
