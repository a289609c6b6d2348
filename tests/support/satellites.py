"""CPHD files of a satellite's pass, of any size."""

import numpy as np
from sarkit import cphd

from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import Metadata, PhaseHistory
from realtime.dsp.phases import apply_ramps
from realtime.dsp.workers import blocks
from realtime.formats.phase_history.cphd.writer import write_history
from tests.support.recordings import C_M_S

CENTRE_HZ, AMPLITUDE = 9.6e9, 2000
SITE = Site.at_ecef(np.array([4.0e6, 1.0e6, 4.85e6]))


def write_collection(path, shape, places_m, dwell_s=10.0, band_hz=600e6, scene_m=None, noise=0.0, slide=0.0):
    """CI4 samples of (n, 3) points from 600 km. With `scene_m`, it is another maker's file, with that ImageArea.

    The stabilisation point moves at `slide` times the satellite's speed.
    """
    vectors, samples = shape
    time_s = np.linspace(-dwell_s / 2, dwell_s / 2, vectors)
    position_m = np.stack([7400 * time_s, np.full(vectors, -350e3), 490e3 - 4 * time_s**2], axis=1)
    aimed_m, start_hz, step_hz = position_m * [slide, 0, 0], CENTRE_HZ - band_hz / 2, band_hz / samples
    settings = np.full(vectors, start_hz), np.full(vectors, step_hz), position_m, np.linalg.norm(position_m, axis=1)
    write_history(
        path, PhaseHistory(np.ones((vectors, 2), np.complex64), *settings, time_s - time_s[0], Metadata(SITE))
    )
    with path.open("rb") as file:
        reader = cphd.Reader(file)
        xml, pvps = reader.metadata.xmltree, reader.read_pvps("1")
    xml.find("{*}Data/{*}SignalArrayFormat").text = "CI4"
    xml.find("{*}Data/{*}Channel/{*}NumSamples").text = str(samples)
    pvps["FX2"], pvps["SRPPos"] = start_hz + (samples - 1) * step_hz, SITE.to_ecef(aimed_m)
    if scene_m:
        root, half_m = cphd.ElementWrapper(xml.getroot()), np.array(scene_m) / 2
        root["CollectionID"]["CollectorName"] = "another"
        root["SceneCoordinates"]["ImageArea"] = {"X1Y1": -half_m, "X2Y2": half_m}
        pvps["TOA1"], pvps["TOA2"] = -0.42 / step_hz, 0.42 / step_hz
    with path.open("wb") as file:
        cphd.Writer(file, cphd.Metadata(xmltree=xml)).write_pvp("1", pvps)
    rng, range_m = np.random.default_rng(0), np.linalg.norm(position_m - aimed_m, axis=1)
    footprint_m = C_M_S / CENTRE_HZ * range_m.mean() / (2 * 7400 * dwell_s / vectors)
    with path.open("r+b") as file:
        file.seek(int(cphd.read_file_header(file)[1]["SIGNAL_BLOCK_BYTE_OFFSET"]))
        for some in blocks(vectors, 16):
            total = np.zeros((some.stop - some.start, samples), np.complex64)
            if noise:
                total += noise * (rng.random((len(total), 2 * samples), np.float32) - 0.5).view(np.complex64)
            for place_m in places_m:
                per_hz = -4 * np.pi / C_M_S * (np.linalg.norm(position_m[some] - place_m, axis=1) - range_m[some])
                is_lit = np.abs(aimed_m[some, :1] - place_m[0]) < footprint_m / 2 if slide else True
                echo = np.full_like(total, AMPLITUDE) * is_lit
                apply_ramps(echo, samples, per_hz * start_hz, per_hz * step_hz)
                total += echo
            file.write(np.rint(total.view(np.float32)).astype(">i2").data)
    return path


def on_the_ellipsoid(places_m):
    """The (n, 3) points at the site's own height that are above or below some (n, 2) places."""
    places_m = np.c_[places_m, np.zeros(len(places_m))]
    places_m[:, 2] = SITE.height_m - SITE.to_geodetic(places_m)[:, 2]
    return places_m
