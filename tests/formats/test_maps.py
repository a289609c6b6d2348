"""SICD and GeoTIFF, read by other people's code."""

import json
import tracemalloc
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import rasterio
from sarkit import sicd, wgs84
from scipy.signal.windows import taylor

import realtime
from realtime.dsp.windows import window_named
from realtime.formats.output_folder import FrameWriter
from realtime.pipeline.job import Job
from realtime.pipeline.stages import fine, sink
from tests.support.commands import osar
from tests.support.flights import frames_of, messages_after, point_scenario
from tests.support.maps import (
    SITE,
    accepted,
    ecef_m,
    map_error_pixels,
    map_pixels,
    mean_db,
    read_sicd,
    sicd_error_pixels,
)
from tests.support.recordings import C_M_S, SMALL_PLACES
from tests.support.scans import scan_along

PLACES = [(22.0, -9.0, 0), (-14.0, 25.0, 0), (-3.0, -21.0, 0)]
CASES = {"north, left": ((35.05, -106.54, 1650), "left", 20), "south, right": ((-41.3, 179.9999, 30), "right", 245)}
FIELD_DB = -5 + 20 * np.log10(0.4)  # the simulator's even speckle


def direct_sum(places_m, amplitudes, ground):
    """A frame 64 m square, on `ground(east, north)`, from 300 m to its south and 300 m up. It uses nothing of osar."""
    pulses, samples, centre_hz, band_hz, pixel_m = 160, 128, 10e9, 300e6, 0.4
    track_m = np.c_[((np.arange(pulses) + 0.5) / pulses - 0.5) * 10, np.full((pulses, 2), [-300, 300])]
    north_m, west_m = np.mgrid[-80:81, -80:81] * pixel_m
    pixels_m = np.stack([-west_m, north_m, ground(-west_m, north_m)], axis=-1)
    rad_m, step_rad_m = 4 * np.pi / C_M_S * np.array([centre_hz, band_hz / samples])
    offsets, middle_m = np.arange(samples) - (samples - 1) / 2, track_m.mean(axis=0)
    profile_m = np.linalg.norm(middle_m) + np.arange(-40, 40, 0.04)
    compress = (
        taylor(samples, 4, 35) / taylor(samples, 4, 35).sum() * np.exp(1j * step_rad_m * np.outer(profile_m, offsets))
    )
    image = np.zeros(north_m.shape, complex)
    for antenna_m, weight in zip(track_m, taylor(pulses, 4, 35) / taylor(pulses, 4, 35).sum(), strict=True):
        range_m = np.linalg.norm(places_m - antenna_m, axis=-1)
        echoes, turn = (
            amplitudes * np.exp(-1j * (rad_m + step_rad_m * offsets[0]) * range_m),
            np.exp(-1j * step_rad_m * range_m),
        )
        echoes, turn = echoes.astype(np.complex64), turn.astype(np.complex64)
        spectrum = np.empty(samples, complex)
        for sample in range(samples):
            spectrum[sample] = echoes.sum()
            echoes *= turn
        range_m = np.linalg.norm(pixels_m - antenna_m, axis=-1)
        image += (
            weight * np.interp(range_m, profile_m, np.einsum("rs,s", compress, spectrum)) * np.exp(1j * rad_m * range_m)
        )
    carrier_rad = rad_m * np.linalg.norm(pixels_m - middle_m, axis=-1)
    cell_m = C_M_S / 2 * np.array([np.sqrt(2) / band_hz, np.linalg.norm(middle_m) / (10 * centre_hz)])
    return realtime.Frame(
        *((image * np.exp(-1j * carrier_rad)).astype(np.complex64), np.array([32.0, -32, 0])),
        *(np.array([0, pixel_m, 0]), np.array([-pixel_m, 0, 0]), 1.1842 * cell_m, middle_m, centre_hz),
        *("bp", "taylor-35", np.empty(0)),
        time_s=np.arange(pulses) / 100,
        track_m=track_m,
        site=np.array(SITE),
        height_m=pixels_m[..., 2].astype(np.float32),
        is_calibrated=True,
    )


def ridge(east_m, north_m):
    """Slopes of 20 degrees, towards the radar and away from it, that also tilt eastwards."""
    return 0.2 * east_m - 0.36 * (np.hypot(north_m, 1) - 1)


@pytest.fixture(scope="module", params=CASES)
def written(request, tmp_path_factory):
    """The folder, and each point's ECEF position."""
    llh, look, heading_deg = CASES[request.param]
    site = dict(zip(("latitude_deg", "longitude_deg", "height_m"), llh, strict=True))
    geometry, flight = {"look": look, "squint_deg": 20}, {"heading_deg": heading_deg}
    (frame,) = frames_of(point_scenario(PLACES, 60, site=site, geometry=geometry, flight=flight))
    folder = tmp_path_factory.mktemp("maps")
    FrameWriter(folder, ["npz", "sicd", "geotiff"]).write(0, frame)
    return folder, ecef_m(PLACES, llh)


@pytest.fixture(scope="module")
def patch():
    return realtime.Frame(**vars(frames_of(point_scenario(PLACES, 60))[0]))


def test_a_spotlight_frame_keeps_its_pixels_and_sarkit_projects_each_point_onto_its_own(written):
    folder, points_m = written
    path = folder / "frame-0000.nitf"
    assert sicd_error_pixels(path, points_m) < 0.1
    assert np.array_equal(read_sicd(path)[1], np.load(folder / "frame-0000.npz")["image"])
    if abs(wgs84.cartesian_to_geodetic(points_m[0])[1]) < 179:  # sarpy cannot check corners across the antimeridian
        meta = accepted(path)
        assert (meta.CollectionInfo.RadarMode.ModeType, meta.Radiometric.RCSSFPoly(0, 0)) == ("SPOTLIGHT", 1)
        assert meta.ImageCreation.DateTime > np.datetime64("2020")


def test_rasterio_finds_each_point_at_its_latitude_and_longitude(written):
    folder, points_m = written
    with rasterio.open(path := folder / "frame-0000.tif") as picture:
        level_db, grid = picture.read(1, masked=True), picture.transform
        assert (picture.crs.to_epsg(), grid.b, grid.d) == (4326, 0, 0)
        assert grid.e < 0 < grid.a
        assert (picture.block_shapes, picture.profile["compress"], picture.overviews(1)[:2]) == (
            [(256, 256)],
            "deflate",
            [2, 4],
        )
    assert level_db.mask[0, 0]
    assert level_db.max() == pytest.approx(0, abs=0.5)
    assert map_error_pixels(path, points_m) < 0.2


@pytest.mark.parametrize("crs", ["utm", "+proj=laea +lat_0=0 +lon_0=-150 +units=us-ft"])
def test_a_map_takes_any_projection(written, tmp_path, crs):
    folder, points_m = written
    osar("export", folder / "frame-0000.npz", path := tmp_path / "map.tif", "--crs", crs)
    assert map_error_pixels(path, points_m) < 0.2
    with rasterio.open(path) as picture:
        assert picture.crs.to_epsg() in ((32613, 32760) if crs == "utm" else (None,))


@pytest.mark.parametrize(
    ("window", "name"),
    [
        ("taylor-40", "TAYLOR"),
        ("hann", "HANNING"),
        ("uniform", "UNIFORM"),
        ("taper-3", "HAMMING"),
        ("kaiser", "KAISER"),
    ],
)
def test_sarpy_makes_the_same_window_from_its_name(patch, tmp_path, window, name):
    replace(patch, window=window, resolution_m=patch.cell_m * window_named(window).width_cells).save(
        tmp_path / "a.nitf"
    )
    row = accepted(tmp_path / "a.nitf").Grid.Row
    assert row.WgtType.WindowName == name
    by_name = row.define_weight_function(512)
    assert np.resize(by_name / by_name.max(), 512) == pytest.approx(row.WgtFunct, abs=0.01)


def test_cphd_input_gives_a_sicd_that_repeats_its_source(small_npz, tmp_path):
    osar("export", small_npz, tmp_path / "a.cphd", "--site", "47,8,400")
    when = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)
    source = {"collector": "Kite", "core_name": "pass 7", "polarisation": "H:V", "classification": "RESTRICTED//TEST"}
    frame = realtime.form(tmp_path / "a.cphd")
    replace(frame, **source, epoch_s=when.timestamp() - frame.time_s[0]).save(path := tmp_path / "a.nitf")
    meta = accepted(path)
    info, polarisation = meta.CollectionInfo, meta.ImageFormation.TxRcvPolarizationProc
    assert (info.CollectorName, info.CoreName, polarisation, info.Classification) == tuple(source.values())
    assert (meta.Timeline.CollectStart, meta.Radiometric) == (np.datetime64("2021-03-04T05:06:07"), None)
    assert path.read_bytes()[119:120] == b"R"  # NITF's FSCLAS
    assert sicd_error_pixels(path, ecef_m([(*place[:2], 0) for place in SMALL_PLACES])) < 0.2


def test_a_stripmap_and_its_frames_say_when_each_pixel_was_seen(tmp_path):
    site = dict(zip(("latitude_deg", "longitude_deg", "height_m"), SITE, strict=True))
    places = [(20.0, -30.0, 0), (-25.0, 25.0, 0), (5.0, 110.0, 0)]
    tables = {"site": site, "radar": {"resolution_m": 1.0}, "flight": {"heading_deg": 0, "speed_m_s": 80}}
    scenario = point_scenario(places, 100, mode="stripmap", frames=2, **tables)
    job = Job(scenario.processing.settings, 2, str(tmp_path), ("sicd",))
    list(sink.SinkStage(job).run(messages_after(fine, scenario)))
    osar("export", tmp_path / "strip.npz", tmp_path / "strip.nitf")
    for name, inside in [("frame-0000", places[:2]), ("strip", places)]:
        meta = accepted(path := tmp_path / f"{name}.nitf")
        assert meta.CollectionInfo.RadarMode.ModeType == "STRIPMAP"
        assert sicd_error_pixels(path, ecef_m(inside)) < 0.2
        for point_m in ecef_m(inside):
            time_s = meta.Grid.TimeCOAPoly(*sicd.scene_to_image(read_sicd(path)[0], point_m)[0])
            assert 0 < time_s < meta.Timeline.CollectDuration
            assert (meta.Position.ARPPoly(time_s) - point_m) @ wgs84.north(SITE) == pytest.approx(0, abs=5)


@pytest.mark.parametrize(("turn_deg", "beam"), [(0, {"beam_deg": 12, "squint_deg": 8}), (90, {}), (215, {})])
def test_a_north_up_area_is_written_with_its_true_band_and_look(tmp_path, turn_deg, beam):
    turn = np.exp(1j * np.radians(turn_deg))
    track = turn * (np.linspace(-1, 1, 900) * (40 if beam else 6) - 100j)
    scan = scan_along(np.c_[track.real, track.imag, np.full(900, 55)], 5.8e9, 200e6, 128, 115.0, look="left", **beam)
    places = [(0.0, 0.0, 0), (6.0, -5.0, 0), (-7.0, 4.0, 0)]
    frame = realtime.form(scan.points(places), site=SITE, area_m=(-14, -14, 14, 14), **scan.scene)
    frame.save(path := tmp_path / "area.nitf")
    meta = accepted(path)
    assert sicd_error_pixels(path, ecef_m(places)) < 0.25
    assert meta.CollectionInfo.RadarMode.ModeType == ("STRIPMAP" if beam else "SPOTLIGHT")
    band = meta.RadarCollection.TxFrequency
    assert band.Max - band.Min == pytest.approx(198e6, abs=5e6)  # a common grid keeps only what all pulses have
    assert meta.SCPCOA.DopplerConeAng == pytest.approx(90 - beam.get("squint_deg", 0), abs=0.2)
    xml, image = read_sicd(path)
    row, column = np.rint(sicd.xrowycol_to_rowcol(xml, sicd.scene_to_image(xml, ecef_m(places[0]))[0])).astype(int)
    for grid, line in [
        (meta.Grid.Row, image[row - 7 : row + 8, column]),
        (meta.Grid.Col, image[row, column - 7 : column + 8]),
    ]:
        power = np.abs(np.fft.ifft(np.fft.fftshift(np.fft.fft(line)), 1500)) ** 2
        assert np.sum(power > power.max() / 2) * grid.SS / 100 == pytest.approx(grid.ImpRespWid, rel=0.05)


@pytest.mark.parametrize(
    "ground", [ridge, lambda east_m, north_m: -(east_m**2 + north_m**2) / 1200], ids=["hill", "dome"]
)
def test_points_off_the_plane_lie_at_their_latitude_and_longitude(tmp_path, ground):
    places_m = np.array(
        [(east, north, ground(east, north)) for east, north in [(25, -24), (-22, 23), (3, -8), (20, 15)]]
    )
    frame = direct_sum(places_m, np.ones(4), ground)
    frame.save(tmp_path / "a.nitf")
    accepted(tmp_path / "a.nitf")
    assert sicd_error_pixels(tmp_path / "a.nitf", ecef_m(places_m)) < 0.1
    # At 40 km from the site the vertical leans by 6 mrad, which is 3 m at this height.
    far_m = np.array([40e3, 0, 500])
    moved = {name: getattr(frame, name) + far_m * [1, 1, 0] for name in ("origin_m", "centre_m")}
    replace(frame, **moved, height_m=frame.height_m + 500).save(tmp_path / "a.tif", crs="utm")
    assert map_error_pixels(tmp_path / "a.tif", ecef_m(places_m + far_m)) < 0.2


def test_level_speckle_reads_its_sigma_nought_in_both_formats_and_in_overviews(tmp_path):
    site = dict(zip(("latitude_deg", "longitude_deg", "height_m"), SITE, strict=True))
    tables = {
        "site": site,
        "geometry": {"slant_range_m": 500},
        "radar": {"resolution_m": 0.5},
        "flight": {"heading_deg": 0},
    }
    frame = realtime.Frame(**vars(frames_of(point_scenario([], scene={"kind": "field", "extent_m": 120}, **tables))[0]))
    frame.save(path := tmp_path / "a.tif", sigma0=True)
    spans_m = [(-54, -18), (-18, 18), (18, 54)]
    levels_db = [mean_db(path, east_m, north_m) for east_m in spans_m for north_m in spans_m]
    assert levels_db == pytest.approx([FIELD_DB] * 9, abs=0.5)
    with rasterio.open(path, overview_level=1) as overview:
        middle_db = overview.read(1)[
            overview.height // 3 : -overview.height // 3, overview.width // 3 : -overview.width // 3
        ]
    assert 10 * np.log10(np.mean(10 ** (middle_db / 10))) == pytest.approx(FIELD_DB, abs=0.3)

    frame.save(tmp_path / "a.nitf")
    scale, (xml, image) = accepted(tmp_path / "a.nitf").Radiometric.SigmaZeroSFPoly, read_sicd(tmp_path / "a.nitf")
    down_m, across_m = np.moveaxis(sicd.rowcol_to_xrowycol(xml, np.moveaxis(np.indices(image.shape), 0, -1)), -1, 0)
    sigma0 = np.abs(image) ** 2 * scale(down_m, across_m)
    for near_m, far_m in spans_m:
        inside = (near_m < down_m) & (down_m < far_m) & (np.abs(across_m) < 54)
        assert 10 * np.log10(sigma0[inside].mean()) == pytest.approx(FIELD_DB, abs=0.3)


def test_sloping_speckle_reads_its_sigma_nought(tmp_path):
    rng = np.random.default_rng(4)
    east_m, north_m = rng.uniform(-34, 34, (2, 40_000))
    slopes = [(ridge(east_m + de, north_m + dn) - ridge(east_m, north_m)) / 1e-4 for de, dn in [(1e-4, 0), (0, 1e-4)]]
    area_m2 = 68**2 / len(east_m) * np.sqrt(1 + np.sum(np.square(slopes), axis=0))
    amplitudes = np.sqrt(0.1 * area_m2) * np.exp(2j * np.pi * rng.random(len(east_m)))
    frame = direct_sum(np.c_[east_m, north_m, ridge(east_m, north_m)], amplitudes, ridge)
    frame.save(tmp_path / "sigma0.tif", sigma0=True)
    frame.save(tmp_path / "plain.tif")
    quarters = [(east, north) for east in [(-30, 0), (0, 30)] for north in [(-30, -1), (1, 30)]]
    assert [mean_db(tmp_path / "sigma0.tif", *each) for each in quarters] == pytest.approx([-10] * 4, abs=0.5)
    assert np.ptp([mean_db(tmp_path / "plain.tif", *each) for each in quarters]) > 2.5


def test_overviews_keep_the_energy_of_a_point_in_the_middle(patch, tmp_path):
    image = np.full((151, 151), 1e-6, np.complex64)
    image[75, 75] = 1
    steps_m = {"row_step_m": np.array([0, -1.003, 0]), "col_step_m": np.array([1.003, 0, 0])}
    replace(patch, image=image, **steps_m).save(tmp_path / "a.tif", crs="utm")
    energies = []
    for level in ({}, {"overview_level": 0}):
        with rasterio.open(tmp_path / "a.tif", **level) as picture:
            energies.append(np.nansum(10 ** (picture.read(1) / 10)) * np.prod(picture.res))
    assert energies[1] == pytest.approx(energies[0], rel=1e-3)


def test_masks_are_carried_and_layover_has_no_sicd(patch, tmp_path):
    rows, columns = np.indices(patch.image.shape)
    north_m = patch.position_m(rows, columns)[..., 1]
    frame = replace(patch, height_m=np.zeros(rows.shape, np.float32), layover=north_m > 10, shadow=north_m < -10)
    frame.save(tmp_path / "a.tif", sigma0=True)
    with rasterio.open(tmp_path / "a.tif") as picture:
        assert picture.descriptions[1:] == ("layover", "shadow")
        pixels = map_pixels(picture, ecef_m([(0, 11, 0), (0, 0, 0), (0, -11, 0)], patch.site))
        sigma0_db, *masks = picture.read()[:, *np.rint(pixels).astype(int).T]
    assert np.array_equal(masks, [[1, 0, 0], [0, 0, 1]])
    assert list(np.isnan(sigma0_db)) == [True, False, True]
    with pytest.raises(realtime.InputError, match="lies over itself"):
        frame.save(tmp_path / "a.nitf")


def test_a_map_is_never_whole_in_memory(patch, tmp_path):
    frame = replace(patch, image=np.ones((1100, 1100), np.complex64))
    tracemalloc.start()
    frame.save(tmp_path / "a.tif")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    with rasterio.open(tmp_path / "a.tif") as picture:
        assert peak_bytes < 4 * picture.height * picture.width


@pytest.mark.parametrize(
    ("name", "change", "keywords", "cause"),
    [
        ("a.nitf", {"algorithm": "doppler"}, {}, "no phase"),
        ("a.nitf", {"time_s": np.empty(0), "track_m": np.empty((0, 3))}, {}, "no track"),
        ("a.nitf", {"origin_m": np.array([0, 0, 4e3])}, {}, "not above"),
        ("a.nitf", {"nrs": 1.01}, {}, "moving"),
        ("a.nitf", {"resolution_m": np.full(2, 0.1)}, {}, "aliased"),
        ("a.tif", {"is_calibrated": False}, {"sigma0": True}, "not calibrated"),
        ("a.tif", {}, {"crs": "EPSG:4978"}, "no such map"),
        ("a.tif", {}, {"crs": "+proj=ortho +lon_0=80"}, "cannot show"),
        ("a.png", {}, {"crs": 32613}, "GeoTIFF alone"),
    ],
)
def test_what_cannot_be_true_is_refused(patch, tmp_path, name, change, keywords, cause):
    with pytest.raises(realtime.InputError, match=cause):
        replace(patch, **change).save(tmp_path / name, **keywords)
    assert not list(tmp_path.iterdir())


def test_what_can_be_foreseen_is_refused_before_any_work(tmp_path, small_npz):
    flags = ("--site", "47,8", "--out", tmp_path / "out")
    assert "not calibrated" in osar("form", small_npz, "--format", "npz,geotiff", "--sigma0", *flags, status=2).stderr
    assert "no such map" in osar("form", small_npz, "--format", "npz,geotiff", "--crs", "mars", *flags, status=2).stderr
    assert "no phase" in osar("run", "apq-102", "--format", "npz,sicd", *flags[2:], status=2).stderr
    assert not list(tmp_path.glob("out/frame*"))


def test_a_refusal_fails_the_run_and_keeps_the_other_files(tmp_path, small_npz):
    flags = ("--format", "sicd,npz", "--site", "47,8", "--extent", 20, "--pixel", 2, "--out", tmp_path)
    assert "aliased" in osar("form", small_npz, *flags, status=2).stderr.splitlines()[-1]
    assert [path.name for path in sorted(tmp_path.glob("frame*"))] == [f"frame-000{n}.npz" for n in range(3)]
    assert json.loads((tmp_path / "report.json").read_text())["outcome"].startswith("failed")


def test_an_input_with_no_origin_needs_a_site(tmp_path, small_npz):
    flags = ("form", small_npz, "--frames", 1, "--format", "sicd,geotiff", "--out", tmp_path / "out")
    assert "--site" in osar(*flags, status=2).stderr
    osar(*flags, "--site", "39.78,-84.09")
    realtime.form(small_npz).save(saved := tmp_path / "frame.npz")
    assert "--site" in osar("export", saved, tmp_path / "a.tif", status=2).stderr
    osar("export", saved, tmp_path / "a.tif", "--site", "39.78,-84.09")
    osar("export", saved, tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    for path in (tmp_path / "out/frame-0000.tif", tmp_path / "a.tif"):
        with rasterio.open(path) as picture:
            assert np.reshape(picture.bounds, (2, 2)).mean(axis=0) == pytest.approx([-84.09, 39.78], abs=1e-5)
