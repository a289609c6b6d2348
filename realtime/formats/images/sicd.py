"""A frame as NGA's Sensor Independent Complex Data, version 1.3.0, on a ground plane."""

import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from numpy.polynomial import polynomial
from sarkit import sicd

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.geodesy import Site
from realtime.dsp.windows import window_named
from realtime.errors import ImagingWarning
from realtime.image.frame import Frame

_NAMESPACE = "urn:SICD:1.3.0"
_TRACK_DEGREE = 5
_WINDOW_POINTS = 64
_UNCLASSIFIED = {"security": {"clas": "U"}}


def write_frame(path: Path, frame: Frame) -> None:
    """Write a frame that has a site and a track."""
    if frame.is_north_up:
        message = "SICD takes an image's rows to run down-range, so an area's band and look direction are wrong in it"
        warnings.warn(f"{message}; its pixels' places hold. Prefer geotiff", ImagingWarning, stacklevel=2)
    site = Site(*frame.site)
    rows, columns = frame.image.shape
    centre = np.array([rows // 2, columns // 2])
    centre_m = frame.position_m(*centre)
    time_s = frame.time_s - frame.time_s[0]
    # Slant range gained per metre on the ground, which turns ground wavenumber into frequency.
    foreshortening = np.hypot(*(centre_m - frame.antenna_m)[:2]) / np.linalg.norm(centre_m - frame.antenna_m)
    bandwidth_hz = SPEED_OF_LIGHT_M_S / (2 * frame.cell_m[0] * foreshortening)
    band_hz = frame.center_frequency_hz + np.array([-0.5, 0.5]) * bandwidth_hz
    carrier_cycles_m = 2 * frame.center_frequency_hz * foreshortening / SPEED_OF_LIGHT_M_S

    root = sicd.ElementWrapper(etree.Element(f"{{{_NAMESPACE}}}SICD", nsmap={None: _NAMESPACE}))
    root["CollectionInfo"] = {
        "CollectorName": "osar",
        "CoreName": "osar",
        "CollectType": "MONOSTATIC",
        "RadarMode": {"ModeType": "SPOTLIGHT"},
        "Classification": "UNCLASSIFIED",
    }
    root["ImageCreation"] = {"Application": "osar"}
    size = {"NumRows": rows, "NumCols": columns}
    root["ImageData"] = {"PixelType": "RE32F_IM32F", **size, "FirstRow": 0, "FirstCol": 0, "FullImage": size}
    root["ImageData"]["SCPPixel"] = centre
    root["GeoData"] = {
        "EarthModel": "WGS_84",
        "SCP": {"ECF": site.to_ecef(centre_m), "LLH": site.to_geodetic(centre_m)},
        "ImageCorners": site.to_geodetic(frame.corners_m)[:, :2],
    }
    root["Grid"] = {
        "ImagePlane": "GROUND",
        "Type": "PLANE",
        "TimeCOAPoly": [[time_s[np.linalg.norm(frame.track_m - frame.antenna_m, axis=1).argmin()]]],
        "Row": _direction(frame, 0, site, carrier_cycles_m),
        "Col": _direction(frame, 1, site, 0.0),
    }
    start = datetime.fromtimestamp(frame.epoch_s + frame.time_s[0], UTC)
    root["Timeline"] = {"CollectStart": start, "CollectDuration": time_s[-1]}
    root["Position"] = {"ARPPoly": polynomial.polyfit(time_s, site.to_ecef(frame.track_m), _TRACK_DEGREE)}
    root["RadarCollection"] = {
        "TxFrequency": {"Min": band_hz[0], "Max": band_hz[1]},
        "TxPolarization": "UNKNOWN",
        "RcvChannels": {"@size": 1, "ChanParameters": [{"@index": 1, "TxRcvPolarization": "UNKNOWN"}]},
    }
    root["ImageFormation"] = _formation(frame, time_s[-1], band_hz)
    xml = root.elem.getroottree()
    root["SCPCOA"] = sicd.compute_scp_coa(xml)

    metadata = sicd.NitfMetadata(
        xmltree=xml,
        file_header_part={"ostaid": "osar"} | _UNCLASSIFIED,
        im_subheader_part={"isorce": "osar"} | _UNCLASSIFIED,
        de_subheader_part=_UNCLASSIFIED,
    )
    with path.open("wb") as file, sicd.NitfWriter(file, metadata) as writer:
        writer.write_image(frame.image)


def _direction(frame: Frame, axis: int, site: Site, carrier_cycles_m: float) -> dict[str, Any]:
    step_m = (frame.row_step_m, frame.col_step_m)[axis]
    band_cycles_m = 1 / frame.cell_m[axis]
    weights = window_named(frame.window).at(np.linspace(-0.5, 0.5, _WINDOW_POINTS + 1))
    return {
        "UVectECF": step_m / np.linalg.norm(step_m) @ site.axes,
        "SS": np.linalg.norm(step_m),
        "ImpRespWid": frame.resolution_m[axis],
        "Sgn": -1,
        "ImpRespBW": band_cycles_m,
        "KCtr": carrier_cycles_m,
        "DeltaK1": -band_cycles_m / 2,
        "DeltaK2": band_cycles_m / 2,
        "DeltaKCOAPoly": [[0.0]],
        "WgtType": {"WindowName": frame.window.upper()},
        "WgtFunct": weights / weights.max(),
    }


def _formation(frame: Frame, duration_s: float, band_hz: np.ndarray) -> dict[str, Any]:
    return {
        "RcvChanProc": {"NumChanProc": 1, "ChanIndex": [1]},
        "TxRcvPolarizationProc": "UNKNOWN",
        "TStartProc": 0.0,
        "TEndProc": duration_s,
        "TxFrequencyProc": {"MinProc": band_hz[0], "MaxProc": band_hz[1]},
        "ImageFormAlgo": "OTHER",
        "STBeamComp": "NO",
        "ImageBeamComp": "NO",
        "AzAutofocus": "GLOBAL" if len(frame.autofocus_rad) else "NO",
        "RgAutofocus": "NO",
        "Processing": [{"Type": frame.algorithm, "Applied": True}],
    }
