"""A frame as NGA's Sensor Independent Complex Data, version 1.3.0, on a ground plane."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from sarkit import sicd

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.geodesy import Site
from realtime.dsp.windows import window_named
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.images.sicd_plane import ImagePlane, image_plane
from realtime.formats.output_folder import NO_PHASE
from realtime.image.frame import Frame

_NAMESPACE = "urn:SICD:1.3.0"
_WINDOW_POINTS = 512
_SCALE_DEGREE = 4
_MARKINGS = {"T": "TOP SECRET|TS", "S": "SECRET|S", "C": "CONFIDENTIAL|C", "R": "RESTRICTED|R", "U": "UNCLASS[A-Z]*|U"}
_POLARISATION = r"([VHXYSE]|RHC|LHC|OTHER[^:]*):([VHXYSE]|RHC|LHC|OTHER[^:]*)"


def write_frame(path: Path, frame: Frame) -> None:
    """Write a frame that has a site. Raise InputError, with the cause alone, if SICD cannot describe it."""
    if frame.algorithm == "doppler":
        raise InputError(NO_PHASE)
    if frame.nrs != 1:
        raise InputError("it is focused for a moving scatterer, and SICD describes still ground; use geotiff")
    xml, security = _description(plane := image_plane(frame)), {"security": {"clas": _security_class(frame)}}
    source = re.sub(r"[^ -~]", "?", frame.collector or "UNKNOWN")[:42]
    metadata = sicd.NitfMetadata(
        xmltree=xml,
        file_header_part={"ostaid": "osar"} | security,
        im_subheader_part={"isorce": source} | security,
        de_subheader_part=security,
    )
    with path.open("wb") as file, sicd.NitfWriter(file, metadata) as writer:
        writer.write_image(np.ascontiguousarray(plane.frame.image, np.complex64))


def _description(plane: ImagePlane) -> Any:
    frame, viewing, site = plane.frame, plane.viewing, Site(*plane.frame.site)
    band_hz = frame.center_frequency_hz + np.array([-0.5, 0.5]) * viewing.band_cycles_m * SPEED_OF_LIGHT_M_S / 2
    corners = site.to_geodetic(frame.corners_m)
    polarisation = frame.polarisation if re.fullmatch(_POLARISATION, frame.polarisation) else "UNKNOWN"
    modes = ("STRIPMAP", "DYNAMIC STRIPMAP") if viewing.is_swept else ("SPOTLIGHT", "STRIPMAP", "DYNAMIC STRIPMAP")
    track_m = viewing.track.coefficients @ site.axes
    track_m[0] += site.ecef_m

    root = sicd.ElementWrapper(etree.Element(f"{{{_NAMESPACE}}}SICD", nsmap={None: _NAMESPACE}))
    root["CollectionInfo"] = {
        "CollectorName": frame.collector or "UNKNOWN",
        "CoreName": frame.core_name or "UNKNOWN",
        "CollectType": "MONOSTATIC",
        "RadarMode": {"ModeType": frame.mode if frame.mode in modes else modes[0]},
        "Classification": frame.classification or "UNCLASSIFIED",
    }
    root["ImageCreation"] = {"Application": "osar", "DateTime": datetime.now(UTC)}
    size = {"NumRows": frame.image.shape[0], "NumCols": frame.image.shape[1]}
    root["ImageData"] = {"PixelType": "RE32F_IM32F", **size, "FirstRow": 0, "FirstCol": 0, "FullImage": size}
    root["ImageData"]["SCPPixel"] = plane.scp_pixel
    root["GeoData"] = {
        "EarthModel": "WGS_84",
        "SCP": {"ECF": site.to_ecef(plane.scp_m), "LLH": site.to_geodetic(plane.scp_m)},
        "ImageCorners": corners[:, :2],
    }
    root["Grid"] = {
        "ImagePlane": "GROUND",
        "Type": "PLANE",
        "TimeCOAPoly": plane.time_polynomial_s,
        "Row": _direction(plane, 0, site),
        "Col": _direction(plane, 1, site),
    }
    start = datetime.fromtimestamp(frame.epoch_s, UTC) + timedelta(seconds=float(frame.time_s[0]))
    root["Timeline"] = {"CollectStart": start, "CollectDuration": viewing.track.duration_s}
    root["Position"] = {"ARPPoly": track_m}
    root["RadarCollection"] = {
        "TxFrequency": {"Min": band_hz[0], "Max": band_hz[1]},
        "TxPolarization": polarisation.partition(":")[0],
        "RcvChannels": {"@size": 1, "ChanParameters": [{"@index": 1, "TxRcvPolarization": polarisation}]},
        "Area": {"Corner": corners},
    }
    root["ImageFormation"] = _formation(plane, polarisation, band_hz)
    xml = root.elem.getroottree()
    root["SCPCOA"] = sicd.compute_scp_coa(xml)
    if frame.is_calibrated:
        root["Radiometric"] = _radiometric(plane)
    return xml


def _direction(plane: ImagePlane, axis: int, site: Site) -> dict[str, Any]:
    frame, band_cycles_m = plane.frame, plane.bands_cycles_m[axis]
    window = window_named(frame.window)
    weights = window.sampled(_WINDOW_POINTS)
    return {
        "UVectECF": frame.axes[axis] @ site.axes,
        "SS": frame.pixel_m[axis],
        "ImpRespWid": window.width_cells / band_cycles_m,
        "Sgn": -1,
        "ImpRespBW": band_cycles_m,
        "KCtr": plane.viewing.carrier_cycles_m * plane.viewing.sight(plane.scp_m) @ frame.axes[axis],
        "DeltaK1": -band_cycles_m / 2,
        "DeltaK2": band_cycles_m / 2,
        "DeltaKCOAPoly": [[0.0]],
        "WgtType": _weighting(frame.window),
        "WgtFunct": weights / weights.max(),
    }


def _weighting(name: str) -> dict[str, Any]:
    """A window by the name and the parameters that SICD's readers know it by."""
    family, *numbers = name.split("-")
    if family in ("taylor", "chebyshev"):
        level_db = numbers[0] if numbers else "35" if family == "taylor" else "40"
        nbar = len(window_named(name).coefficients)
        return {"WindowName": "TAYLOR", "Parameter": [("NBAR", str(nbar)), ("SLL", f"-{level_db}")]}
    if family == "kaiser":
        return {"WindowName": "KAISER", "Parameter": [("BETA", numbers[0] if numbers else "5")]}
    if name in ("hamming", "taper-3"):
        return {"WindowName": "HAMMING", "Parameter": [("COEFFICIENT", str(window_named(name).coefficients[0]))]}
    return {"WindowName": "HANNING" if name in ("hann", "cos2") else name.upper()}


def _formation(plane: ImagePlane, polarisation: str, band_hz: np.ndarray) -> dict[str, Any]:
    frame = plane.frame
    autofocus = "SV" if frame.autofocus_by_range_rad.any() else "GLOBAL" if len(frame.autofocus_rad) else "NO"
    return {
        "RcvChanProc": {"NumChanProc": 1, "ChanIndex": [1]},
        "TxRcvPolarizationProc": polarisation,
        "TStartProc": 0.0,
        "TEndProc": plane.viewing.track.duration_s,
        "TxFrequencyProc": {"MinProc": band_hz[0], "MaxProc": band_hz[1]},
        "ImageFormAlgo": "OTHER",
        "STBeamComp": "NO",
        "ImageBeamComp": "SV" if frame.is_calibrated else "NO",
        "AzAutofocus": autofocus,
        "RgAutofocus": "NO",
        "Processing": [{"Type": name, "Applied": True} for name in (frame.algorithm, "carrier removed at each pixel")],
    }


def _radiometric(plane: ImagePlane) -> dict[str, Any]:
    """The scale factors for level ground. There is no beta-nought: sarpy holds it to a slant-plane grid's formula."""
    lattice_m = plane.lattice_m
    sigma0_scale = plane.viewing.sigma0_scale(lattice_m)[:, 2]
    sine_of_graze = np.abs(plane.viewing.sight(lattice_m)[:, 2]).clip(1e-6)
    return {
        "RCSSFPoly": [[1.0]],
        "SigmaZeroSFPoly": plane.polynomial(sigma0_scale, _SCALE_DEGREE),
        "GammaZeroSFPoly": plane.polynomial(sigma0_scale / sine_of_graze, _SCALE_DEGREE),
    }


def _security_class(frame: Frame) -> str:
    """The letter that NITF's headers give a marking."""
    banner = frame.classification.upper().strip(" /").partition("//")[0] or "U"
    for letter, words in _MARKINGS.items():
        if re.search(rf"\b({words})\b", banner):
            return letter
    Finding.OUTPUT.warn(
        f"NITF has no class for the marking {frame.classification!r}, so its headers say U; the SICD XML has it"
    )
    return "U"
