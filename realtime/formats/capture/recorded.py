"""A real radar's recording, which holds its raw pulses and its capture file's keys."""

from dataclasses import asdict, replace
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.model.geodesy import Site
from radar_sim.model.raw_pulses import AntennaTrack, RawPulses
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.capture.description import Capture, validated
from realtime.formats.capture.reader import plain_source
from realtime.formats.recording.reader import Recording
from realtime.formats.samples.interface import RawSamples
from realtime.pulses.source import Pulses


def stored_keys(capture: Capture, site: Site | None) -> dict[str, Any]:
    """Return the tables that a recording needs. Its pulses have their positions, and no empty scene's background."""
    tables = capture.model_dump(exclude_unset=True, include={"waveform", "antenna"})
    samples = capture.samples.model_dump(exclude_none=True, include={"conjugate", "notch", "presum", "background"})
    tables["samples"] = samples | {"background": "mean" if capture.samples.background == "mean" else "none"}
    tables["antenna"] = tables.get("antenna", {}) | ({"look": capture.look} if capture.look else {})
    return tables | {"site": asdict(site) if site else {}}


def open_live_recording(path: Path, recording: Recording) -> Pulses:
    """Open all of a recording's pulses as one capture."""
    capture = validated(recording.preamble.scenario["capture"])
    if capture.samples.background not in ("none", "mean"):
        raise InputError("its samples.background names another file, which no recording does")
    offsets, rows, first, flown = [], [], None, 0
    for offset, block in recording.raw_pulses():
        first = first or block
        _check(block, first)
        offsets.append(np.full(len(block.track), offset))
        rows.append(block.track.rows)
        flown = block.first_pulse + len(block.track) - first.first_pulse
    if first is None:
        raise InputError(f"{recording.damage or 'it holds no pulses'}; record the flight again")
    chunk_of = np.concatenate(offsets)
    for doubt in (recording.damage, flown > len(chunk_of) and f"{flown - len(chunk_of)} of its pulses were lost"):
        if doubt:
            Finding.LOST_PULSES.warn(f"{path}: {doubt}")

    @lru_cache(2)
    def chunk(offset: int) -> np.ndarray:
        own = takewhile(lambda found: found[0] == offset, recording.raw_pulses(offset))
        return np.vstack([block.samples for _, block in own], dtype=np.complex64 if raw.is_complex else np.float32)

    def read(pulses: slice) -> np.ndarray:
        start, stop, _ = pulses.indices(len(chunk_of))
        offsets = np.unique(chunk_of[start:stop])
        skipped = start - int(np.searchsorted(chunk_of, offsets[0]))
        return np.vstack([chunk(int(offset)) for offset in offsets])[skipped : skipped + stop - start]

    raw = RawSamples("a live radar", len(chunk_of), first.samples.shape[1], np.iscomplexobj(first.samples), read)
    site = Site(**capture.site.model_dump()) if len(capture.site.model_fields_set) == 3 else None
    source = plain_source(capture, raw, AntennaTrack.from_rows(np.vstack(rows)), site)
    return replace(source, kind=f"osar recording, format {recording.preamble.format_version}, of a {source.kind}")


def _check(block: RawPulses, first: RawPulses) -> None:
    track, count = block.track, block.samples.shape[:1]
    if (
        block.samples.ndim != 2
        or not block.samples.size
        or (block.samples.shape[1:], block.samples.dtype) != (first.samples.shape[1:], first.samples.dtype)
        or any(
            values is not None and (values.shape != shape or np.iscomplexobj(values))
            for values, shape in ((track.position_m, (*count, 3)), (track.time_s, count), (track.forward, (*count, 3)))
        )
    ):
        raise InputError(f"it is damaged: the pulses from {block.first_pulse} do not match the others")
