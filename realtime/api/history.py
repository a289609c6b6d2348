"""Phase history from arrays and from files."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from radar_sim.model import phase_history as model
from radar_sim.model.geodesy import Site
from realtime import machine
from realtime.analysis.description import describe_pulses
from realtime.api.printing import brief
from realtime.errors import InputError, explaining_extras
from realtime.findings import Finding
from realtime.formats.phase_history.inputs import Name, find_files, open_files, stored_settings
from realtime.formats.phase_history.plain_arrays import NAMES, open_arrays
from realtime.pulses.source import Pulses


class PhaseHistory(model.PhaseHistory):
    """Dechirped pulses, from the same plain arrays as an `.npz` file holds.

    A scatterer at `s` adds `exp(-j 4 pi f (|p - s| - reference_range) / c)` to sample `i` of a pulse, where
    `f = start_frequency + i * frequency_step` and `p` is the antenna's position.

    samples: (pulses, samples) complex.
    start_frequency_hz, frequency_step_hz: one value, or one for each pulse. Frequencies may fall.
    position_m: (pulses, 3) east, north and up from the scene centre.
    reference_range_m: one value, or one for each pulse; by default, the range to the scene centre.
    time_s: one for each pulse, if they are known.
    site: the scene centre's latitude, longitude and height, if they are known.

    It raises InputError, naming the array, if one cannot be used. Indexing picks pulses, and keeps the metadata.
    """

    def __init__(
        self,
        samples: ArrayLike | None = None,
        start_frequency_hz: ArrayLike | None = None,
        frequency_step_hz: ArrayLike | None = None,
        position_m: ArrayLike | None = None,
        reference_range_m: ArrayLike | None = None,
        time_s: ArrayLike | None = None,
        site: ArrayLike | None = None,
        **others: Any,
    ) -> None:
        given = samples, start_frequency_hz, frequency_step_hz, position_m, reference_range_m, time_s, site
        named = {name: values for name, values in zip(NAMES, given, strict=False) if values is not None}
        if (forward := others.pop("forward", None)) is not None:  # as `dataclasses.replace` passes it
            others["osar_forward"] = forward
        checked = _source_of_arrays(others | named).read()
        metadata = checked.metadata
        if isinstance(earlier := others.get("metadata"), model.Metadata):  # as `dataclasses.replace` passes it
            is_whole = sum(aperture.grid.pulses for aperture in earlier.flown) == len(checked)
            metadata = replace(earlier if is_whole else earlier.without_apertures(), site=metadata.site or earlier.site)
        super().__init__(**vars(replace(checked, metadata=metadata)))

    @classmethod
    def _of(cls, history: model.PhaseHistory) -> Self:
        """Return pulses that need no checking as this class."""
        public = object.__new__(cls)
        model.PhaseHistory.__init__(public, **vars(history))
        return public

    @property
    def site(self) -> Site | None:
        """The scene centre, with `latitude_deg`, `longitude_deg` and `height_m`; or None if it is not known."""
        return self.metadata.site

    @property
    def provenance(self) -> model.Metadata:
        """Another name for `metadata`, which programs written for the first release use."""
        return self.metadata

    def __getitem__(self, pulses: int | slice | ArrayLike) -> Self:
        chosen = pulses if isinstance(pulses, slice) else np.atleast_1d(np.asarray(pulses))
        return self._of(super().__getitem__(chosen))

    def __repr__(self) -> str:
        rows, autofocus = describe_pulses(self), self.metadata.autofocus
        if autofocus != "none":
            rows["autofocus"] = f'flown with "{autofocus}"; form and frames use "none" unless you pass it'
        return brief("PhaseHistory", rows)


Input = model.PhaseHistory | Mapping[str, Any] | Name | Iterable[Name]


def load(paths: Name | Iterable[Name], *, channel: str | None = None) -> PhaseHistory:
    """Read one collection from a file, a folder, a glob pattern, or a list of those in any order.

    `channel` picks one of a CPHD file's channels. It raises InputError, naming the file, when one cannot be used.
    """
    pulses = _source_of_files(paths, channel)
    machine.require_bytes(8 * pulses.outline.samples.size, "the samples", "take a frame at a time")
    return PhaseHistory._of(pulses.read())


def pulses_of(history: Input, channel: str | None = None) -> Pulses:
    """Return the pulses of a history, of a mapping of plain arrays, or of files, which stay on disk until read."""
    if not isinstance(history, model.PhaseHistory | Mapping):
        return _source_of_files(history, channel)
    if channel is not None:
        raise InputError("only CPHD files and recordings have channels; leave the channel out, or give it to load")
    return _source_of_arrays(history) if isinstance(history, Mapping) else Pulses(model.PhaseHistory(**vars(history)))


def scenario_of(history: Input) -> str:
    """Return the scenario that a recording's file holds, as JSON. It is empty for any other input."""
    return stored_settings(find_files([history]))[1] if isinstance(history, str | os.PathLike) else ""


def _source_of_arrays(arrays: Mapping[str, Any]) -> Pulses:
    """As in a file, letter case is ignored, and so is an array of another name unless it looks like a slip."""
    keys = {str(key).lower(): key for key in arrays}
    known = {name: values for name in NAMES if name in keys and (values := arrays[keys[name]]) is not None}
    source = open_arrays(known)
    for key in keys.keys() - set(NAMES):
        if meant := get_close_matches(key, [name for name in NAMES if name not in known], n=1, cutoff=0.8):
            Finding.OPTION.warn(f"the array {key} is not used; did you mean {meant[0]}?")
    return source


def _source_of_files(paths: Any, channel: str | None) -> Pulses:
    names = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError(
            f"this {type(paths).__name__} is neither a path nor phase history; "
            "give arrays by name, as in realtime.PhaseHistory(samples=..., position_m=..., ...)"
        )
    with explaining_extras():
        return open_files(find_files(names), None if channel is None else str(channel))
