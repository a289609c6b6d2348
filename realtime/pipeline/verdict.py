"""Says how good a finished frame is: its focus, what autofocus did, and where simulated reflectors came out."""

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from realtime.analysis.focus import focus_losses_db
from realtime.focus import outcomes
from realtime.image.frame import Frame

if TYPE_CHECKING:
    from realtime.scenario.truth import Comparison, Truth

SHARP, SOFT, SMEARED, UNKNOWN = "sharp", "soft", "smeared", "focus unknown"
_SOFT_DB, _SMEARED_DB = 1.0, 5.0  # of loss at a point's peak
_ENOUGH = 3  # points, to speak for a whole frame
_LISTED = 3
_CAUSES = (
    "The usual causes are motion that the track does not hold, ground that is not at the height of focus, and a "
    "compensation that is off; try another --autofocus, a better track, or --height or --dem"
)


@dataclass(frozen=True)
class Verdict:
    """The words on one frame."""

    text: str  # a line on focus and autofocus, which starts with the grade; then one for each reflector listed
    warning: str  # empty unless it is smeared. It is the same for every frame, so that a run gives it once


class Judge:
    """Gives verdicts on a run's frames. `scenario_json` describes the flight if it was simulated, and is else empty."""

    def __init__(self, scenario_json: str) -> None:
        self._truth: Truth | None = None
        if scenario_json:
            from realtime.scenario import model, truth

            with suppress(ValueError):  # a recording may be of a real radar, or from a newer osar
                self._truth = truth.Truth(model.Scenario.model_validate(json.loads(scenario_json)))

    def verdict(self, frame: Frame) -> Verdict:
        """Return the verdict on a frame."""
        compared = sorted(self._truth.compare(frame) if self._truth else [], key=lambda each: -each.loss_db)
        losses_db, is_known = _evidence(frame, compared)
        grade, focus = _focus(losses_db, "reflector" if is_known else "lone point")
        lines = [f"{focus}; {_autofocus(frame)}", *_reflectors(compared, frame.resolution_m.min())]
        # One smeared point that is not known to be still may be a vehicle.
        is_sure = grade == SMEARED and (is_known or len(losses_db) > 1)
        return Verdict("\n".join(lines), f"a frame is out of focus. {_CAUSES}" if is_sure else "")


def _evidence(frame: Frame, compared: list["Comparison"]) -> tuple[np.ndarray, bool]:
    """Return the losses to grade a frame by, and whether they are those of known reflectors."""
    known_db = np.maximum([each.loss_db for each in compared], 0)
    if len(known_db) >= _ENOUGH:
        return known_db, True
    lone_db = focus_losses_db(frame)
    if not len(known_db):
        return lone_db, False
    may_have_left = all(each.is_near_edge and each.loss_db > _SMEARED_DB for each in compared)
    if len(lone_db) >= _ENOUGH and (may_have_left or _usual(lone_db) > _usual(known_db) + _SOFT_DB):
        return lone_db, False
    return known_db, True


def _usual(losses_db: np.ndarray) -> float:
    return float(np.sort(losses_db)[(len(losses_db) - 1) // 2])


def _focus(losses_db: np.ndarray, kind: str) -> tuple[str, str]:
    if not len(losses_db):
        return UNKNOWN, f"{UNKNOWN}: there is no lone bright point to judge by"
    usual_db, worst_db = _usual(losses_db), losses_db.max()
    grade = SHARP if usual_db < _SOFT_DB else SOFT if usual_db < _SMEARED_DB else SMEARED
    if len(losses_db) == 1:
        return grade, f"{grade}: one {kind} loses {usual_db:.1f} dB"
    return grade, f"{grade}: {len(losses_db)} {kind}s lose {usual_db:.1f} dB, and {worst_db:.1f} at worst"


def _autofocus(frame: Frame) -> str:
    removed = f"{np.std(frame.autofocus_rad):.2f} rad rms" if len(frame.autofocus_rad) else ""
    match frame.autofocus_outcome:
        case outcomes.FAILED:
            return "autofocus failed" + (f", after removing {removed}" if removed else "")
        case outcomes.ALREADY_SHARP:
            return "autofocus found no error"
        case outcomes.NOTHING_TO_LOCK_ON:
            return "autofocus found nothing to lock on to"
    if removed:
        return f"autofocus removed {removed}"
    return "autofocus corrected the track" if frame.autofocus_outcome else "no autofocus"


def _reflectors(compared: list["Comparison"], resolution_m: float) -> list[str]:
    """Of many, only the dimmest and the furthest from its place are listed."""
    digits = max(1 - int(np.floor(np.log10(resolution_m))), 1)

    def line(each: "Comparison") -> str:
        true, found = (", ".join(f"{m:z.{digits}f}" for m in place_m[:2]) for place_m in (each.true_m, each.found_m))
        layover = f" beyond its layover of {each.layover_m:.{digits}f} m" if each.layover_m > resolution_m / 10 else ""
        return (
            f"reflector at ({true}), {each.true_db:z.1f} dB: peak at ({found}), {each.found_db:z.1f} dB, "
            f"{each.misplaced_m:.{digits}f} m off{layover}"
        )

    if len(compared) > _LISTED:
        compared = [compared[0], max(compared, key=lambda each: each.misplaced_m)]
    return list(dict.fromkeys(map(line, compared)))
