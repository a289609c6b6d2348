"""What a user chooses of the scene: which ground, from which pulses, and in how much memory."""

from dataclasses import dataclass, fields, replace
from math import degrees, isfinite, radians
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.model.beam import LEFT, RIGHT, Beam
from realtime import machine
from realtime.errors import InputError

_SIDES = {None: 0, "left": LEFT, "right": RIGHT}
# For each key that holds numbers: its flag, how many it takes, and what they are.
_NUMBERS = {
    "extent_m": ("--extent", (1, 2), "the extent must be a positive number of metres, or two: down-range and across"),
    "area_m": ("--area", (4,), "give X0,Y0,X1,Y1: the metres east and north of its south-west and north-east corners"),
    "pixel_m": ("--pixel", (1,), "give a positive number of metres"),
    "centre_m": ("--centre", (2,), "give metres east and north"),
    "look_at": ("--look-at", (2, 3), "give a latitude and a longitude in degrees, and perhaps a height"),
    "beam_deg": ("--beam", (1,), "give the beam's width, from 0 to 180 degrees"),
    "squint_deg": ("--squint", (1,), "give degrees ahead of broadside, from -90 to 90"),
    "height_m": ("--height", (1,), "give the ground's height in metres"),
    "step_deg": ("--step", (1,), "give the positive number of degrees from the start of one frame to the next"),
    "memory_gb": ("--memory", (1,), "give a positive number of gigabytes"),
}


@dataclass(frozen=True)
class SceneChoice:
    """Each field is the keyword and the flag of the same meaning, as `docs/areas.md` gives them."""

    extent_m: tuple[float, ...] | None = None  # down-range and across
    aperture: float | str | None = None
    area_m: tuple[float, ...] | None = None
    pixel_m: float | None = None
    centre_m: tuple[float, ...] | None = None
    look_at: tuple[float, ...] | None = None
    look: str | None = None
    beam_deg: float | None = None
    squint_deg: float | None = None
    conjugate: bool = False
    height_m: float | None = None
    dem: str | None = None
    memory_gb: float | None = None
    step_deg: float | None = None

    @classmethod
    def of(cls, **given: Any) -> "SceneChoice":
        """Return the choice that some flags' text or some Python values make. Raise InputError if it cannot be used."""
        given = {key: value for key, value in given.items() if value is not None}
        for key in given.keys() & _NUMBERS.keys():
            given[key] = _numbers(key, given[key])
        if "extent_m" in given:
            given["extent_m"] = (given["extent_m"] * 2)[:2]
        if "look" in given and str(given["look"]).lower() not in _SIDES:
            raise InputError(f"--look {given['look']}: give left or right of the direction of travel")
        given.update(look=given.get("look", "").lower() or None, conjugate=bool(given.get("conjugate")))
        if "dem" in given:
            if "height_m" in given or not isinstance(given["dem"], str | PathLike):
                raise InputError("--dem takes the name of a raster of heights, and does not go with --height")
            given["dem"] = str(Path(given["dem"]).absolute())  # a cluster's workers have other working folders
        choice = cls(**given)
        places = [_NUMBERS[key][0] for key in ("area_m", "centre_m", "look_at") if key in given]
        if len(places) > 1 or (choice.area_m and choice.extent_m):
            raise InputError(f"{' and '.join([*places, '--extent'][:2])} both say which ground to image; give one")
        if choice.area_m and choice.aperture not in (None, "all") and not choice.step_deg:
            raise InputError(
                "an area takes every pulse that sees it; leave --aperture out, narrow it with --beam, or give --step"
            )
        return choice

    def with_defaults(self, beam: Beam | None) -> "SceneChoice":
        """Return the choice with an input's own beam for what was left out. Raise InputError for a lone squint."""
        beam = beam or Beam()
        choice = replace(
            self,
            look=self.look or next(name for name, side in _SIDES.items() if side == beam.side),
            beam_deg=self.beam_deg or (beam.width_rad and degrees(beam.width_rad)),
            squint_deg=(degrees(beam.squint_rad) or None) if self.squint_deg is None else self.squint_deg,
        )
        if choice.squint_deg and not choice.beam_deg:
            raise InputError("--squint turns a beam, so it needs --beam too")
        return choice

    def is_video(self, frames_per_s: float | None) -> bool:
        """Return whether the frames make a video: by a step, or at a rate unless one image of every pulse is chosen."""
        return bool(self.step_deg or (frames_per_s and not self.area_m and self.aperture != "all"))

    @property
    def beam(self) -> Beam:
        """The beam that `look`, `beam_deg` and `squint_deg` describe."""
        return Beam(_SIDES[self.look], self.beam_deg and radians(self.beam_deg), radians(self.squint_deg or 0))

    @property
    def given(self) -> dict[str, Any]:
        """The fields that differ from their defaults, and so change the image."""
        changed = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}
        return {name: value for name, value in changed.items() if name != "memory_gb"}

    @property
    def budget_bytes(self) -> float:
        """The memory that a frame may take."""
        return machine.budget_bytes(self.memory_gb)


def _numbers(key: str, value: Any) -> Any:
    flag, counts, remedy = _NUMBERS[key]
    try:
        numbers = tuple(map(float, value.split(",") if isinstance(value, str) else np.ravel(value)))
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) not in counts or not all(map(isfinite, numbers)) or not _is_in_range(key, numbers):
        raise InputError(f"{flag} {','.join(f'{number:g}' for number in numbers) or value}: {remedy}")
    return numbers[0] if counts == (1,) else numbers


def _is_in_range(key: str, numbers: tuple[float, ...]) -> bool:
    first = numbers[0]
    match key:
        case "extent_m" | "pixel_m" | "memory_gb" | "step_deg":
            return min(numbers) > 0
        case "area_m":
            return first < numbers[2] and numbers[1] < numbers[3]
        case "look_at":
            return abs(first) <= 90 and abs(numbers[1]) <= 360
        case "height_m":
            return abs(first) < 1e5
        case "beam_deg":
            return 0 < first <= 180
        case "squint_deg":
            return abs(first) < 90
    return True
