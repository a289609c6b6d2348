"""CPHD as satellites' makers write it."""

import json
import warnings

import numpy as np
import pytest
from sarkit import cphd, wgs84

import realtime
from radar_sim.model.geodesy import Site
from tests.support.commands import osar, read_json
from tests.support.cphd_files import PLACES, contents, with_parameter, written
from tests.support.flights import figures, ghost_db
from tests.support.maps import map_error_pixels, sicd_error_pixels
from tests.support.recordings import C_M_S
from tests.support.satellites import AMPLITUDE, on_the_ellipsoid, write_collection
from tests.support.scans import scan_along


def by_another(path, collector="another"):
    xml, signal, pvps = contents(path)
    xml.find("{*}CollectionID/{*}CollectorName").text = collector
    return xml, signal, pvps


@pytest.mark.parametrize(
    ("name", "warning", "most_ghost_db"),
    [
        ("capella-sign", "Capella", -30),
        ("corrupt-vectors", "3 of 256 vectors", -30),
        ("offset-echoes", None, -30),
        ("wide-scene", None, -30),
        ("stripmap", None, -22),
    ],
)
def test_each_case_has_its_targets_in_place_with_no_flags(real_data, tmp_path, name, warning, most_ghost_db):
    has_map = name != "stripmap"  # that map takes 20 s, and strips' maps have tests of their own
    osar("form", real_data / f"cases/{name}.cphd", "--out", tmp_path, "--format", "npz,sicd" + ",geotiff" * has_map)
    report = read_json(tmp_path / "report.json")
    assert len(report["frames"]) == 1
    assert [warning in text for text in report["warnings"]] == [True] * bool(warning)
    frame = realtime.read_frame(tmp_path / ("strip.npz" if name == "stripmap" else "frame-0000.npz"))
    targets = json.loads((real_data / "cases/targets.json").read_text())[f"{name}.cphd"]
    places = Site(*frame.site).from_geodetic(np.array(targets))[:, :2]
    found = figures(frame, places, 20)
    assert found.misplaced_m.max() < 0.1
    assert ghost_db(frame, places, 60) - found.level_db.max() < most_ghost_db
    points_m = wgs84.geodetic_to_cartesian(targets)
    assert sicd_error_pixels(tmp_path / "frame-0000.nitf", points_m) < 0.1
    assert not has_map or map_error_pixels(tmp_path / "frame-0000.tif", points_m) < 0.3


def test_a_sliding_spotlight_gives_its_whole_scene(tmp_path):
    places_m = on_the_ellipsoid([(-700, 150), (0, 0), (650, -200)])
    path = write_collection(tmp_path / "slide.cphd", (900, 160), places_m, 1.2, 40e6, (600, 1700), slide=0.3)
    found = figures(realtime.form(path), places_m[:, :2], 10)
    assert found.misplaced_m.max() < 0.1
    assert np.abs(found.level_db - 20 * np.log10(AMPLITUDE)).max() < 0.2


def test_capellas_sign_is_corrected_and_conjugate_undoes_that(tmp_path, exported):
    xml, signal, pvps = by_another(exported, "Capella-14")
    xml.find("{*}Global/{*}SGN").text = "+1"
    path = written(tmp_path / "capella.cphd", xml, {"1": (signal, pvps)})
    for conjugate, turn in ((False, 1), (True, -1)):
        with pytest.warns(realtime.ImagingWarning, match="Capella"):
            frame = realtime.form(path, conjugate=conjugate)
        assert figures(frame, turn * np.array(PLACES)).misplaced_m.max() < 0.05
    assert frame.collector == "Capella-14"


def test_flagged_vectors_are_left_out_and_the_troposphere_is_undone(tmp_path, exported):
    xml, signal, pvps = by_another(exported)
    flags = np.ones(len(pvps), "i8")
    flags[[20, 60]], signal[[20, 60]] = [2, 3], 1e5
    pvps = with_parameter(xml, pvps, "SIGNAL", flags)
    pvps["TDTropoSRP"] = 2 * np.linspace(2.5, 2.6, len(pvps)) / C_M_S
    frequency_hz = pvps["SC0"][:, None] + pvps["SCSS"][:, None] * np.arange(signal.shape[1])
    signal = (signal * np.exp(-2j * np.pi * frequency_hz * pvps["TDTropoSRP"][:, None])).astype("c8")
    with pytest.warns(realtime.ImagingWarning, match="2 of 128 vectors"):
        found = figures(realtime.form(written(tmp_path / "late.cphd", xml, {"1": (signal, pvps)})), PLACES)
    assert found.misplaced_m.max() < 0.003
    assert np.abs(found.level_db).max() < 0.05


def test_the_scene_is_the_image_area_within_the_echoes(tmp_path, exported):
    xml, signal, pvps = by_another(exported)
    cphd.ElementWrapper(xml.getroot())["SceneCoordinates"]["ImageArea"] = {"X1Y1": [-500, -4], "X2Y2": [500, 14]}
    pvps["TOA1"], pvps["TOA2"] = -4 / C_M_S, 20 / C_M_S
    frame = realtime.form(written(tmp_path / "area.cphd", xml, {"1": (signal, pvps)}))
    further_m = np.linalg.norm(frame.corners_m - frame.antenna_m, axis=1) - np.linalg.norm(frame.antenna_m)
    assert np.sort(further_m) == pytest.approx([-2, -2, 10, 10], abs=0.4)
    assert np.sort(frame.corners_m @ frame.axes[1]) == pytest.approx([-4, -4, 14, 14], abs=0.4)


def test_a_second_site_is_refused(tmp_path, exported):
    done = osar("form", exported, "--site", "10,20", "--out", tmp_path, status=2)
    assert "--look-at" in done.stderr


def test_a_squinted_spectrum_fits_its_pixels():
    along_m = 6e5 * np.tan(np.radians(55)) + np.linspace(-18e3, 18e3, 400)
    position_m = np.c_[along_m, np.full(400, -4e5), np.full(400, 5e5)]
    scan = scan_along(position_m, 9.6e9, 150e6, 256, np.linalg.norm(position_m, axis=1))
    with warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning):
        frame = realtime.form(scan.points([(0, 0)]), aperture="all", window="uniform")
    power = np.sum(np.abs(np.fft.fft2(frame.image)) ** 2, axis=1)
    assert power[np.abs(np.fft.fftfreq(len(power))) > 0.49].sum() < 1e-3 * power.sum()
