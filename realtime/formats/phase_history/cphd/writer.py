"""Writes one aperture as CPHD 1.1.0."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from numpy.polynomial import legendre
from sarkit import cphd

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.geodesy import Site
from radar_sim.model.kspace import PATCH_FILL
from radar_sim.model.patch import ORIGIN_M
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import window_named
from realtime.formats.phase_history.plain_arrays import own_arrays
from realtime.pulses.digital_compensation import referred_to_centre
from realtime.pulses.sampling import facing_patch

_NAMESPACE = "http://api.nsgreg.nga.mil/schema/cphd/1.1.0"
_CHANNEL = "1"
_VELOCITY_DEGREE = 5
_VECTORS = ("TxPos", "TxVel", "RcvPos", "RcvVel", "SRPPos")
_SCALARS = ("TxTime", "RcvTime", "aFDOP", "aFRR1", "aFRR2", "FX1", "FX2", "TOA1", "TOA2", "TDTropoSRP", "SC0", "SCSS")
_PVP = np.dtype([*((name, "f8", 3) for name in _VECTORS), *((name, "f8") for name in _SCALARS)])


def write_history(path: Path, history: PhaseHistory) -> None:
    """Write pulses that have a site, referred to the scene centre."""
    site = history.metadata.site
    assert site is not None
    pvps = _parameters(history, site)
    start_s = float(np.floor(pvps["TxTime"][0]))
    pvps["TxTime"] -= start_s
    pvps["RcvTime"] -= start_s

    own = own_arrays(replace(history.metadata, epoch_s=0.0))  # the timeline holds the epoch
    root = cphd.ElementWrapper(etree.Element(f"{{{_NAMESPACE}}}CPHD", nsmap={None: _NAMESPACE}))
    root["CollectionID"] = {
        "CollectorName": "osar",
        "CoreName": "osar",
        "CollectType": "MONOSTATIC",
        "RadarMode": {"ModeType": "SPOTLIGHT"},
        "Classification": "UNCLASSIFIED",
        "ReleaseInfo": "UNRESTRICTED",
        "Parameter": [(name, " ".join(map(repr, values.ravel().tolist()))) for name, values in own.items()],
    }
    root["Global"] = _global(pvps, datetime.fromtimestamp(history.metadata.epoch_s + start_s, UTC))
    root["SceneCoordinates"] = _scene(
        site, facing_patch(history, ORIGIN_M, None, window_named("uniform")).sides_m[0], pvps
    )
    root["Data"] = _sizes(*history.samples.shape)
    root["Channel"] = _channel(pvps)
    root["PVP"] = {
        name: {"Offset": offset // 8, "Size": kind.itemsize // 8, "dtype": kind}
        for name, (kind, offset, *_) in (_PVP.fields or {}).items()
    }
    first_s, last_s = cphd.compute_t_ref_from_pvps(pvps)[[0, -1]]
    root["Dwell"] = {
        "NumCODTimes": 1,
        "CODTime": [{"Identifier": _CHANNEL, "CODTimePoly": [[(first_s + last_s) / 2]]}],
        "NumDwellTimes": 1,
        "DwellTime": [{"Identifier": _CHANNEL, "DwellTimePoly": [[last_s - first_s]]}],
    }
    xml = root.elem.getroottree()
    root["ReferenceGeometry"] = cphd.compute_reference_geometry(xml, pvps)

    stored = np.zeros(len(pvps), cphd.get_pvp_dtype(xml))
    for name in (*_VECTORS, *_SCALARS):
        stored[name] = pvps[name]
    with path.open("wb") as file, cphd.Writer(file, cphd.Metadata(xmltree=xml)) as writer:
        writer.write_signal(_CHANNEL, referred_to_centre(history, np.ones(1, np.float32)))
        writer.write_pvp(_CHANNEL, stored)


def _parameters(history: PhaseHistory, site: Site) -> np.ndarray:
    """Each pulse leaves before its time and place, and returns as long after."""
    time_s = history.rising_times_s()
    antenna_m = site.to_ecef(history.position_m)
    # Readers expect a smooth velocity, and the signal depends on the positions alone.
    terms = legendre.legvander(np.interp(time_s, time_s[[0, -1]], [-1, 1]), _VELOCITY_DEGREE)
    velocity_m_s = terms @ np.linalg.lstsq(terms, np.gradient(history.position_m, time_s, axis=0))[0] @ site.axes
    range_m = np.linalg.norm(history.position_m, axis=1)
    one_way_s = range_m / SPEED_OF_LIGHT_M_S
    pvps = np.zeros(len(history), _PVP)
    for end, sign in (("Tx", -1), ("Rcv", 1)):
        pvps[f"{end}Time"] = time_s + sign * one_way_s
        pvps[f"{end}Pos"] = antenna_m + sign * one_way_s[:, None] * velocity_m_s
        pvps[f"{end}Vel"] = velocity_m_s
    pvps["SRPPos"] = site.ecef_m
    pvps["SC0"] = pvps["FX1"] = history.start_frequency_hz
    pvps["SCSS"] = history.frequency_step_hz
    pvps["FX2"] = pvps["SC0"] + (history.samples.shape[1] - 1) * pvps["SCSS"]
    pvps["TOA2"] = PATCH_FILL / (2 * pvps["SCSS"].max())
    pvps["TOA1"] = -pvps["TOA2"]
    # aFDOP, aFRR1 and aFRR2 stay zero: the signal has no motion within a pulse for them to describe.
    return pvps


def _global(pvps: np.ndarray, start: datetime) -> dict[str, Any]:
    return {
        "DomainType": "FX",
        "SGN": -1,
        "Timeline": {"CollectionStart": start, "TxTime1": pvps["TxTime"][0], "TxTime2": pvps["TxTime"][-1]},
        "FxBand": {"FxMin": pvps["FX1"].min(), "FxMax": pvps["FX2"].max()},
        "TOASwath": {"TOAMin": pvps["TOA1"].min(), "TOAMax": pvps["TOA2"].max()},
    }


def _scene(site: Site, extent_m: float, pvps: np.ndarray) -> dict[str, Any]:
    """The image area is the patch, with its X axis down-range."""
    east_m, north_m, _ = -site.from_ecef(pvps["TxPos"][len(pvps) // 2])
    axes = np.array([[east_m, north_m, 0], [-north_m, east_m, 0]]) / np.hypot(east_m, north_m)
    corners_m = extent_m / 2 * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    lines = round(extent_m * 2 * np.median(pvps["FX2"] - pvps["FX1"]) / SPEED_OF_LIGHT_M_S / PATCH_FILL) + 1
    return {
        "EarthModel": "WGS_84",
        "IARP": {"ECF": site.ecef_m, "LLH": site.to_geodetic(np.zeros(3))},
        "ReferenceSurface": {"Planar": {"uIAX": axes[0] @ site.axes, "uIAY": axes[1] @ site.axes}},
        "ImageArea": {"X1Y1": corners_m[0], "X2Y2": corners_m[2]},
        "ImageAreaCornerPoints": site.to_geodetic(corners_m @ axes)[:, :2],
        "ImageGrid": {
            "IARPLocation": [(lines - 1) / 2] * 2,
            "IAXExtent": {"LineSpacing": extent_m / lines, "FirstLine": 0, "NumLines": lines},
            "IAYExtent": {"SampleSpacing": extent_m / lines, "FirstSample": 0, "NumSamples": lines},
        },
    }


def _sizes(vectors: int, samples: int) -> dict[str, Any]:
    offsets = {"SignalArrayByteOffset": 0, "PVPArrayByteOffset": 0}
    return {
        "SignalArrayFormat": "CF8",
        "NumBytesPVP": _PVP.itemsize,
        "NumCPHDChannels": 1,
        "Channel": [{"Identifier": _CHANNEL, "NumVectors": vectors, "NumSamples": samples} | offsets],
        "NumSupportArrays": 0,
    }


def _channel(pvps: np.ndarray) -> dict[str, Any]:
    lowest_hz, highest_hz = pvps["FX1"].min(), pvps["FX2"].max()
    is_band_fixed = not (np.ptp(pvps["FX1"]) or np.ptp(pvps["FX2"]))
    parameters = {
        "Identifier": _CHANNEL,
        "RefVectorIndex": len(pvps) // 2,
        "FXFixed": is_band_fixed,
        "TOAFixed": True,
        "SRPFixed": True,
        "Polarization": {"TxPol": "UNSPECIFIED", "RcvPol": "UNSPECIFIED"},
        "FxC": (lowest_hz + highest_hz) / 2,
        "FxBW": highest_hz - lowest_hz,
        "TOASaved": pvps["TOA2"].max() - pvps["TOA1"].min(),
        "DwellTimes": {"CODId": _CHANNEL, "DwellId": _CHANNEL},
    }
    fixed = {"FXFixedCPHD": is_band_fixed, "TOAFixedCPHD": True, "SRPFixedCPHD": True}
    return {"RefChId": _CHANNEL, **fixed, "Parameters": [parameters]}
