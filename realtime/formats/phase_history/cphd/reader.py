"""Reads monostatic FX-domain CPHD. sarkit gives the stored numbers; their scale, sign and validity are applied here."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
from lxml.etree import XMLSyntaxError
from sarkit import cphd

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.geodesy import Site
from radar_sim.model.provenance import Provenance
from realtime.errors import InputError, suggest
from realtime.findings import Finding
from realtime.formats.phase_history.cphd.scene import image_area_m, moving_beam, scene_of
from realtime.formats.phase_history.cphd.signal import SignalArray
from realtime.formats.phase_history.plain_arrays import OWN_NAMES, open_arrays
from realtime.pulses.source import FEWEST_PULSES, Pulses, blank_samples

_VERSIONS = ("1.0.1", "1.1.0")
_OWN_COLLECTOR = "osar"
_LONGEST_XML_BYTES = 1 << 28
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, AssertionError, RuntimeError, EOFError, XMLSyntaxError)
_NEEDED = ("TxTime", "TxPos", "RcvTime", "RcvPos", "SRPPos", "SC0", "SCSS", "FX1", "FX2")
_NORMAL_SIGNAL = 1  # 0 is none, 2 is noise and 3 may be corrupt


def open_cphd(path: Path, channel: str | None) -> Pulses:
    """Open one channel, by its identifier; by default, the file's reference channel."""
    with path.open("rb") as file:
        try:
            version = _check_header(file, path.stat().st_size)
            reader = cphd.Reader(file)
            xml = reader.metadata.xmltree
            _refuse_other_kinds(xml)
            sizes = {node.findtext("{*}Identifier"): node for node in xml.findall("{*}Data/{*}Channel")}
            chosen = _chosen_channel(channel or xml.findtext("{*}Channel/{*}RefChId"), list(sizes))
            blank = blank_samples(*(int(sizes[chosen].findtext(f"{{*}}Num{n}")) for n in ("Vectors", "Samples")))
            if len(blank) * int(xml.findtext("{*}Data/{*}NumBytesPVP")) > path.stat().st_size:
                raise ValueError("its vectors do not fit in it")
            signal = _Signal(path, chosen, reader.read_pvps(chosen), blank.shape[1], xml)
            start = datetime.fromisoformat(xml.findtext("{*}Global/{*}Timeline/{*}CollectionStart"))
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"it is not a sound CPHD file ({error}); check it with cphdcheck") from error
    kind = f"CPHD {version}, {xml.findtext('{*}Data/{*}SignalArrayFormat')}, channel {chosen} of {', '.join(sizes)}"
    epoch_s = start.replace(tzinfo=start.tzinfo or UTC).timestamp()
    metadata = replace(signal.outline.metadata, epoch_s=epoch_s)
    return signal.without_nan(Pulses(replace(signal.outline, metadata=metadata), signal.fetch, kind))


class _Signal:
    """One channel's valid vectors, about the image area's reference point."""

    def __init__(self, path: Path, channel: str, pvps: np.ndarray, samples: int, xml: Any) -> None:
        self._path, self._array = path, SignalArray.of(path, xml, channel)
        provenance = _provenance(xml, channel)
        self._is_conjugate = int(xml.findtext("{*}Global/{*}SGN")) > 0
        if self._is_conjugate and provenance.collector.lower().startswith("capella"):
            message = "Capella's files declare SGN = +1 and follow -1, so this is read as -1; --conjugate undoes that"
            Finding.MIRROR.warn(f"{path}: {message}")
            self._is_conjugate = False
        self._vectors = _valid_vectors(pvps)
        self._warn(
            len(pvps) - len(self._vectors), len(pvps), "are marked invalid, noise or corrupt, or have NaN parameters"
        )
        pvps = pvps[self._vectors]
        self._scale = np.asarray(pvps["AmpSF"] if "AmpSF" in (pvps.dtype.names or ()) else np.ones(len(pvps)), "f4")
        # Samples beyond FX1 and FX2 are a guard band, and the window must not span them.
        first, last = (np.median((pvps[edge] - pvps["SC0"]) / pvps["SCSS"]) for edge in ("FX1", "FX2"))
        self._band = slice(max(round(first), 0), min(round(last) + 1, samples))

        self.site = Site.at_ecef(
            np.array([float(xml.findtext(f"{{*}}SceneCoordinates/{{*}}IARP/{{*}}ECF/{{*}}{n}")) for n in "XYZ"])
        )
        # The mean of the two antennas' ranges exceeds their midpoint's by the same amount all over the scene.
        antenna_m = (pvps["TxPos"] + pvps["RcvPos"]) / 2
        # The troposphere delays every echo, and the samples still hold that.
        delay_m = SPEED_OF_LIGHT_M_S / 2 * np.nan_to_num(pvps["TDTropoSRP"].astype(float), posinf=0, neginf=0)
        arrays = {
            "samples": blank_samples(len(pvps), max(self._band.stop - self._band.start, 0)),
            "start_frequency_hz": pvps["SC0"] + self._band.start * pvps["SCSS"],
            "frequency_step_hz": pvps["SCSS"],
            "position_m": self.site.from_ecef(antenna_m),
            "reference_range_m": np.linalg.norm(antenna_m - pvps["SRPPos"], axis=1) - delay_m,
            "time_s": (pvps["TxTime"] + pvps["RcvTime"]) / 2,
            "site": self.site.geodetic,
        }
        for parameter in xml.findall("{*}CollectionID/{*}Parameter"):
            if parameter.get("name") in OWN_NAMES:
                arrays[parameter.get("name")] = np.array(parameter.text.split(), float)
        outline = open_arrays(arrays).outline
        provenance = replace(provenance, is_calibrated=outline.metadata.provenance.is_calibrated)
        self.outline = replace(outline, metadata=replace(outline.metadata, provenance=provenance))
        if provenance.collector != _OWN_COLLECTOR and len(pvps) >= FEWEST_PULSES:  # ours are of a plane about the site
            self._describe_scene(xml, pvps)

    def _describe_scene(self, xml: Any, pvps: np.ndarray) -> None:
        outline, aimed_m = self.outline, self.site.from_ecef(pvps["SRPPos"].astype(float))
        if moving := moving_beam(outline, aimed_m):
            outline = replace(outline, metadata=replace(outline.metadata, beam=moving[0]), forward=moving[1])
        swaths_m = SPEED_OF_LIGHT_M_S / 2 * np.c_[pvps["TOA1"], pvps["TOA2"]]
        is_given = (swaths_m[:, 0] < swaths_m[:, 1])[:, None]
        swaths_m = np.where(is_given, swaths_m, np.outer(SPEED_OF_LIGHT_M_S / 2 / pvps["SCSS"], [-0.4, 0.4]))
        if (scene := scene_of(outline, image_area_m(xml, self.site), aimed_m, swaths_m)) is None:
            message = (
                "none of its ImageArea lies within its echoes, from TOA1 to TOA2; choose the ground with --look-at"
            )
            Finding.NO_ECHOES.warn(f"{self._path}: {message}")
        self.outline = replace(outline, metadata=replace(outline.metadata, scene=scene))

    def fetch(self, run: slice) -> np.ndarray:
        return self._array.read(self._vectors[run], self._band, self._scale[run], self._is_conjugate)

    def without_nan(self, pulses: Pulses) -> Pulses:
        """Weights depend on which pulses there are, so samples that may hold NaN are read through now."""
        if self._array.is_always_finite(self._scale):
            return pulses
        if not (is_finite := (pulses := pulses.loaded()).are_finite()).any():
            raise InputError("every vector holds NaN; give a sound file")
        self._warn(int((~is_finite).sum()), len(pulses), "hold NaN")
        return pulses if is_finite.all() else replace(pulses[np.flatnonzero(is_finite)], kind=pulses.kind)

    def _warn(self, count: int, total: int, cause: str) -> None:
        if count:
            Finding.LOST_PULSES.warn(f"{self._path}: {count} of {total} vectors {cause}, and are left out")


def _provenance(xml: Any, channel: str) -> Provenance:
    names = ("CollectorName", "CoreName", "RadarMode/{*}ModeType", "Classification")
    collector, core_name, mode, classification = (
        (xml.findtext(f"{{*}}CollectionID/{{*}}{n}") or "").strip() for n in names
    )
    own = [node for node in xml.findall("{*}Channel/{*}Parameters") if node.findtext("{*}Identifier") == channel]
    ends = [node.findtext(f"{{*}}Polarization/{{*}}{end}Pol") for node in own[:1] for end in ("Tx", "Rcv")]
    polarisation = ":".join(ends) if all(end and end != "UNSPECIFIED" for end in ends) else ""
    return Provenance(collector, core_name, mode, polarisation, classification)


def _check_header(file: IO[bytes], size: int) -> str:
    """The file's version. The file is left at its start."""
    text = file.read(4096)
    version = text.partition(b"\n")[0].decode("ascii", "replace").strip().removeprefix("CPHD/")
    if not text.startswith(b"CPHD/"):
        raise InputError("it does not start as a CPHD file does; copy it again")
    if version not in _VERSIONS:
        raise InputError(f"it is CPHD version {version[:12]}; convert it to {' or '.join(_VERSIONS)}")
    if b"\f\n" not in text:
        raise InputError("it is cut short within its header; copy it again")
    file.seek(0)
    _, header = cphd.read_file_header(file)
    file.seek(0)
    if int(header["XML_BLOCK_SIZE"]) > _LONGEST_XML_BYTES:
        raise ValueError("its XML is too long")
    expected = max(int(header[f"{b}_BLOCK_BYTE_OFFSET"]) + int(header[f"{b}_BLOCK_SIZE"]) for b in ("PVP", "SIGNAL"))
    if size < expected:
        raise InputError(f"it is cut short, at {size} of {expected} bytes; copy it again")
    return version


def _refuse_other_kinds(xml: Any) -> None:
    if (collect_type := xml.findtext("{*}CollectionID/{*}CollectType")) != "MONOSTATIC":
        raise InputError(f"it is {str(collect_type).lower()} ({collect_type}); give a monostatic collection")
    if (domain := xml.findtext("{*}Global/{*}DomainType")) != "FX":
        raise InputError(f"its signal is in the {domain} domain; convert it to the FX domain")
    if compression := xml.findtext("{*}Data/{*}SignalCompressionID"):
        raise InputError(f"its signal is compressed ({compression}); decompress it")


def _chosen_channel(asked: str, known: list[str]) -> str:
    if asked not in known:
        raise InputError(f"it has no channel {asked!r}; {suggest(asked, known)}")
    return asked


def _valid_vectors(pvps: np.ndarray) -> np.ndarray:
    names = pvps.dtype.names or ()
    is_valid = pvps["SIGNAL"] == _NORMAL_SIGNAL if "SIGNAL" in names else np.ones(len(pvps), bool)
    for name in (*_NEEDED, *(["AmpSF"] if "AmpSF" in names else [])):
        is_valid &= np.isfinite(pvps[name]).reshape(len(pvps), -1).all(axis=1)
    if not (is_valid := is_valid & (pvps["SCSS"] > 0)).any():
        raise InputError("none of its vectors is valid; give a sound file, or another channel")
    return np.flatnonzero(is_valid)
