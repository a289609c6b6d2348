"""The keys of a capture file. `docs/captures.md` explains them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from radar_sim.model.beam import LEFT, RIGHT, Beam
from realtime.errors import InputError, suggest
from realtime.formats import loose_toml
from realtime.formats.samples.interface import SampleChoice
from realtime.formats.samples.layouts import LAYOUTS
from realtime.formats.text import decode
from realtime.formats.toml_tables import Names, Table, Vector, explain, keys_of, tidied
from realtime.pulses.source import LONGEST_PULSE

BACKGROUNDS = ("none", "mean")
# The keys of each kind of waveform. The first ones are needed, unless the samples' file gives them.
WAVEFORM_KEYS = {
    "fmcw": (("start_frequency_hz", "chirp_rate_hz_s", "sample_rate_hz"), ("first_sample_s",)),
    "pulse": (("center_frequency_hz", "chirp_rate_hz_s", "pulse_s", "sample_rate_hz", "first_sample_s"), ()),
    "profiles": (("center_frequency_hz", "bandwidth_hz", "first_range_m", "range_step_m"), ()),
    "frequencies": (("start_frequency_hz", "frequency_step_hz"), ()),
}
_TRACK_KEYS = {
    "a file": (("file",), ("first_pulse_s", "first_pulse_guess_s")),
    "a rail": (("start_m", "step_m"), ()),
    "an arm": (("arm_m", "start_heading_deg", "step_deg"), ()),
}
_FILES: Names = {
    ("samples", "file"): (),
    ("samples", "background"): BACKGROUNDS,
    ("track", "file"): (),
    ("track", "pulse_times"): (),
}
_NAMES: Names = {("samples", "name"): (), **_FILES}
_LARGEST_BYTES = 1 << 20
_FURTHEST_M, _HIGHEST_HZ, _LONGEST_S = 1e7, 1e14, 1e6


class SamplesTable(Table):
    """Where the raw samples are, how they are laid out, and what to take out of them."""

    file: str | None = None
    name: str | None = None
    layout: str | None = None
    per_pulse: int | None = Field(default=None, ge=8, le=LONGEST_PULSE)
    receivers: int = Field(default=1, ge=1, le=1024)
    receiver: int = Field(default=0, ge=0)
    conjugate: bool | None = None
    background: str = "none"
    notch: bool = False
    presum: int = Field(default=1, ge=1, le=256)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.layout is not None and self.layout not in LAYOUTS:
            raise ValueError(f"there is no layout {self.layout!r}; {suggest(self.layout, LAYOUTS)}")
        return self

    def choice(self, expected_pulses: int | None = None) -> SampleChoice:
        """Return the keys that a container needs."""
        return SampleChoice(self.name, self.layout, self.per_pulse, self.receivers, self.receiver, expected_pulses)


class WaveformTable(Table):
    """What the radar transmits, and how it samples the echoes."""

    kind: str
    range_offset_m: float = Field(default=0, ge=-_FURTHEST_M, le=_FURTHEST_M)
    prf_hz: float | None = Field(default=None, ge=1 / _LONGEST_S, le=1e9)
    start_frequency_hz: float | None = Field(default=None, gt=0, le=_HIGHEST_HZ)
    center_frequency_hz: float | None = Field(default=None, gt=0, le=_HIGHEST_HZ)
    frequency_step_hz: float | None = Field(default=None, ge=-_HIGHEST_HZ, le=_HIGHEST_HZ)
    bandwidth_hz: float | None = Field(default=None, gt=0, le=_HIGHEST_HZ)
    chirp_rate_hz_s: float | None = Field(default=None, ge=-1e24, le=1e24)
    sample_rate_hz: float | None = Field(default=None, ge=1e-3, le=_HIGHEST_HZ)
    first_sample_s: float | None = Field(default=None, ge=-10, le=10)
    pulse_s: float | None = Field(default=None, gt=0, le=10)
    first_range_m: float | None = Field(default=None, ge=-_FURTHEST_M, le=_FURTHEST_M)
    range_step_m: float | None = Field(default=None, ge=1e-9, le=_FURTHEST_M)

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind not in WAVEFORM_KEYS:
            raise ValueError(f"there is no kind {self.kind!r}; {suggest(self.kind, WAVEFORM_KEYS)}")
        own = sum(WAVEFORM_KEYS[self.kind], ())
        if foreign := sorted(self.model_fields_set - {"kind", "range_offset_m", "prf_hz", *own}):
            raise ValueError(f'kind = "{self.kind}" takes no {" or ".join(foreign)}; its keys are {", ".join(own)}')
        return self


class TrackTable(Table):
    """Where the antenna was: by a log, on a rail, or on a turning arm."""

    file: str | None = None
    first_pulse_s: Any = 0.0
    first_pulse_guess_s: float | None = Field(default=None, ge=-_LONGEST_S, le=_LONGEST_S)
    pulse_times: str | None = None
    lever_arm_m: Vector = [0.0, 0.0, 0.0]
    start_m: Vector | None = None
    step_m: Vector | None = None
    arm_m: float | None = Field(default=None, gt=0, le=1e4)
    start_heading_deg: float | None = Field(default=None, ge=-720, le=720)
    step_deg: float | None = Field(default=None, gt=-180, lt=180)

    @field_validator("first_pulse_s")
    @classmethod
    def _is_a_time(cls, value: Any) -> Any:
        if value != "auto" and not (type(value) in (int, float) and abs(value) <= _LONGEST_S):
            raise ValueError(f'give seconds from the track\'s first fix, or "auto", not {value!r}')
        return value

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        given = self.model_fields_set - ({"first_pulse_s"} if self.first_pulse_s == 0 else set())
        kinds = {kind: keys for kind, keys in _TRACK_KEYS.items() if given & set(sum(keys, ()))}
        if len(kinds) > 1:
            raise ValueError(f"it has the keys of {' and of '.join(kinds)}; keep one kind")
        for kind, (needed, _) in kinds.items():
            if missing := [key for key in needed if key not in given]:
                raise ValueError(f"{' and '.join(missing)} is missing; {kind} needs {', '.join(needed)}")
        if self.step_deg == 0 or (self.step_m and not any(self.step_m)):
            raise ValueError(
                f"{'step_m' if self.step_m else 'step_deg'} is 0; the antenna must move to make an aperture"
            )
        if np.abs([*self.lever_arm_m, *(self.start_m or ()), *(self.step_m or ())]).max() > _FURTHEST_M:
            raise ValueError("a length in it is over 10,000 km; give metres")
        return self

    @property
    def is_given(self) -> bool:
        """Whether it says where the antenna was."""
        return bool(self.file or self.step_m or self.arm_m)


class AntennaTable(Table):
    """The beam, which is fixed to the platform."""

    look: Literal["left", "right"] | None = None
    beamwidth_deg: float | None = Field(default=None, ge=1e-4, le=180)
    squint_deg: float | None = Field(default=None, gt=-90, lt=90)


class SiteTable(Table):
    """Where the origin lies, on WGS 84. The ground is taken to be level with it."""

    latitude_deg: float | None = Field(default=None, ge=-90, le=90)
    longitude_deg: float | None = Field(default=None, ge=-180, le=360)
    height_m: float | None = Field(default=None, ge=-500, le=9000)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.latitude_deg is None) != (self.longitude_deg is None):
            raise ValueError("give both latitude_deg and longitude_deg, or neither")
        return self


class Capture(Table):
    """A whole capture file."""

    samples: SamplesTable = SamplesTable()
    waveform: WaveformTable
    track: TrackTable = TrackTable()
    antenna: AntennaTable = AntennaTable()
    site: SiteTable = SiteTable()

    @property
    def look(self) -> str | None:
        """The side that the antenna faces, if that is known. An arm looks outwards."""
        step_deg = self.track.step_deg
        return self.antenna.look or (None if not step_deg else "left" if step_deg > 0 else "right")

    @property
    def beam(self) -> Beam:
        """The beam, as far as the file says."""
        antenna, side = self.antenna, {None: 0, "left": LEFT, "right": RIGHT}[self.look]
        width_rad = antenna.beamwidth_deg and float(np.radians(antenna.beamwidth_deg))
        return Beam(side, width_rad, float(np.radians(antenna.squint_deg or 0)))


def read_capture(path: Path) -> Capture:
    """Return the capture that a file describes, with the paths in it made whole."""
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError("it is too large to be a capture file; give the TOML file that describes the samples")
    tables = tidied(loose_toml.parse(decode(path.read_bytes()), {key[-1] for key in keys_of(Capture)}), _NAMES)
    if "waveform" not in tables and tables.keys() & {"radar", "scene", "flight", "geometry", "mode", "frames"}:
        raise InputError("it looks like a scenario, which osar run flies; a capture has [samples] and [waveform]")
    for (table, key), words in _FILES.items():
        value = tables[table].get(key) if isinstance(tables.get(table), dict) else None
        if isinstance(value, str) and value not in words:
            if "\0" in value or not value.strip():
                raise InputError(f"{table}.{key}: {value!r} is not a file's name")
            named, mended = path.parent / value, path.parent / value.strip().replace("\\", "/")
            tables[table][key] = str(named if named.exists() else mended)
    return validated(tables)


def validated(tables: Mapping[str, Any]) -> Capture:
    """Return the capture that some tables describe. Raise InputError, naming each key at fault, if there is none."""
    try:
        return Capture.model_validate(tables, strict=True)
    except ValidationError as error:
        raise InputError("; ".join(explain(problem, Capture) for problem in error.errors())) from error


def existing(key: str, name: str) -> Path:
    """Return the file that a key names. Raise InputError, with the nearest name beside it, if there is none."""
    if (path := Path(name)).exists():
        return path
    beside = [each.name for each in path.parent.glob("*") if each.suffix != ".toml"][:200]
    remedy = suggest(path.name, beside) if beside else "its path is from the capture file's folder"
    raise InputError(f"{key}: there is no file {name}; {remedy}")
