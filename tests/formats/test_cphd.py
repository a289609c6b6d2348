import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from lxml import etree
from sarkit import cphd, wgs84

import realtime
from tests.support.cphd_files import PLACES, contents, with_parameter, written
from tests.support.findings import finding
from tests.support.flights import figures
from tests.support.recordings import C_M_S


def test_our_files_pass_cphdcheck(exported):
    done = subprocess.run([Path(sys.executable).with_name("cphdcheck"), "--thorough", exported], capture_output=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("sample_format", "is_scaled"), [("CF8", False), ("CF8", True), ("CI2", True), ("CI4", False)])
def test_points_survive_every_sample_format_and_sign(tmp_path, exported, sample_format, is_scaled, sign):
    xml, signal, pvps = contents(exported)
    xml.find("{*}Global/{*}SGN").text = f"{sign:+d}"
    xml.find("{*}Data/{*}SignalArrayFormat").text = sample_format
    gain = np.random.default_rng(0).uniform(15, 60, len(pvps)) if is_scaled else np.full(len(pvps), 1000.0)
    signal = (signal.conj() if sign > 0 else signal) * gain[:, None]
    if sample_format != "CF8":
        pairs = np.rint([signal.real, signal.imag]).astype(f"i{int(sample_format[2]) // 2}")
        signal = np.rec.fromarrays(pairs, names="real,imag").view(np.ndarray)
    pvps = with_parameter(xml, pvps, "AmpSF", 1 / gain) if is_scaled else pvps
    stored = signal.astype(np.complex64) if sample_format == "CF8" else signal
    history = realtime.load(written(tmp_path / "other.cphd", xml, {"1": (stored, pvps)}))
    found = figures(realtime.form(history), PLACES)
    assert found.misplaced_m.max() < 0.001
    assert found.level_db == pytest.approx(0 if is_scaled else 60, abs=0.03)
    assert history.metadata.site.geodetic == pytest.approx([-33.9, 151.2, 40], abs=1e-5)


def test_invalid_vectors_are_left_out(tmp_path, exported):
    xml, signal, pvps = contents(exported)
    pvps = with_parameter(xml, pvps, "SIGNAL", (np.arange(len(pvps)) != 30).astype("i8"))
    signal[30], signal[70, 5], pvps["TxPos"][100] = 1e6, np.nan, np.nan
    with pytest.warns(realtime.ImagingWarning, match="left out"):
        history = realtime.load(written(tmp_path / "holes.cphd", xml, {"1": (signal, pvps)}))
    with finding("ambiguity"):
        found = figures(realtime.form(history), PLACES)
    assert len(history) == 125
    assert found.misplaced_m.max() < 0.0015
    assert np.abs(found.level_db).max() < 0.02


def test_a_channel_is_chosen_by_name(tmp_path, exported):
    xml, signal, pvps = contents(exported)
    data = cphd.ElementWrapper(xml.getroot())["Data"]
    second = {"Identifier": "VV", "SignalArrayByteOffset": signal.nbytes, "PVPArrayByteOffset": pvps.nbytes}
    data.add("Channel", second | {"NumVectors": len(signal), "NumSamples": signal.shape[1]})
    path = written(tmp_path / "two.cphd", xml, {"1": (signal, pvps), "VV": (2 * signal, pvps)})
    assert np.array_equal(realtime.load(path, channel="VV").samples, 2 * realtime.load(path).samples)
    with pytest.raises(realtime.InputError, match="no channel 'HH'.*1, VV"):
        realtime.load(path, channel="HH")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data.replace(b"CPHD/1.1.0", b"CPHD/0.3"), "version 0.3"),
        (
            lambda data: data.replace(b">FX</DomainType>", b">TOA</DomainType>").replace(b">osar<", b">osa<", 1),
            "TOA domain",
        ),
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data[:40], "cut short"),
        (lambda data: data.replace(b"<Global>", b"<Glob<l>"), "not a sound CPHD"),
    ],
)
def test_other_files_are_refused_by_name(tmp_path, exported, spoil, cause):
    (tmp_path / "bad.cphd").write_bytes(spoil(exported.read_bytes()))
    with pytest.raises(realtime.InputError, match=f"bad.cphd: .*{cause}"):
        realtime.load(tmp_path / "bad.cphd")


def from_foreign_xml(path, xml):
    """The metadata's own spaceborne collection, with fewer vectors and a band that wanders."""
    root = cphd.ElementWrapper(xml.getroot())
    sizes = root["Data"]["Channel"][0]
    sizes["NumVectors"], sizes["NumSamples"], root["Data"]["SignalArrayFormat"] = 200, 160, "CF8"
    pvps = np.zeros(200, cphd.get_pvp_dtype(xml))
    centre_m = root["SceneCoordinates"]["IARP"]["ECF"]
    llh = wgs84.cartesian_to_geodetic(centre_m)
    middle_m, velocity_m_s = np.array([7228728.2, 255419.4, 1450830.1]), np.array([340.1, -7332.8, -403.6])
    for end, delay_s in (("Tx", 0), ("Rcv", 0.01135)):
        pvps[f"{end}Time"] = np.linspace(0, 3.4, 200) + delay_s
        pvps[f"{end}Pos"] = middle_m + np.outer(pvps[f"{end}Time"] - 1.7, velocity_m_s)
    pvps["SRPPos"], pvps["SIGNAL"] = centre_m, 1
    pvps["SC0"], pvps["SCSS"] = np.linspace(9.92e9, 9.921e9, 200), np.linspace(1e6, 1.0001e6, 200)
    pvps["FX1"], pvps["FX2"] = pvps["SC0"] + 12 * pvps["SCSS"], pvps["SC0"] + 147 * pvps["SCSS"]
    if "AmpSF" in pvps.dtype.names:
        pvps["AmpSF"] = 1
    point_m = centre_m + 30 * wgs84.east(llh) - 20 * wgs84.north(llh)
    path_m = sum(
        np.linalg.norm(pvps[end] - point_m, axis=1) - np.linalg.norm(pvps[end] - centre_m, axis=1)
        for end in ("TxPos", "RcvPos")
    )
    cycles = (pvps["SC0"][:, None] + pvps["SCSS"][:, None] * np.arange(160)) * path_m[:, None] / C_M_S
    signal = np.exp(2j * np.pi * root["Global"]["SGN"] * cycles).astype(np.complex64)
    signal[:, :12] = signal[:, 148:] = 0
    return written(path, xml, {sizes["Identifier"]: (signal, pvps)})


def test_files_with_metadata_by_others(tmp_path, real_data):
    new, old = (etree.parse(real_data / f"nga-xml/example-cphd-{version}.xml") for version in ("1.1.0", "1.0.1"))
    with pytest.raises(realtime.InputError, match="bistatic"):
        realtime.load(from_foreign_xml(tmp_path / "bistatic.cphd", old))
    old.find("{*}CollectionID/{*}CollectType").text = "MONOSTATIC"
    for xml in (new, old):
        found = figures(realtime.form(realtime.load(from_foreign_xml(tmp_path / "nga.cphd", xml))), [(30, -20)])
        assert found.misplaced_m < 0.03
        assert abs(found.level_db) < 0.02
