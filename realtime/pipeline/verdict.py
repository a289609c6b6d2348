"""Says how good a finished frame is: its focus, what autofocus did, and where simulated reflectors came out."""

import json
from contextlib import suppress
from dataclasses import replace
from math import inf, nan
from typing import TYPE_CHECKING

import numpy as np

from radar_sim.model.aperture import Changes
from realtime.analysis.focus import focus_losses_db
from realtime.findings import Finding, keeping
from realtime.focus import outcomes
from realtime.image.frame import FormedFrame, Frame

if TYPE_CHECKING:
    from realtime.scenario.truth import Comparison, Truth

SHARP, SOFT, SMEARED, UNKNOWN = "sharp", "soft", "smeared", "focus unknown"
_SOFT_DB, _SMEARED_DB = 1.0, 5.0  # of loss at a point's peak
_FINDING_DB = 2.5  # so that a loss of 3 dB is found, although clutter blurs the measure
_ENOUGH = 3  # points, to speak for a whole frame
_LISTED = 3
_VIDEO_EVERY_S = 1.95  # of flight
_SPOILING = Finding.ALTERNATING, Finding.INCOHERENT, Finding.RANGE_JUMP
_SWITCH = "radar.compensation."
_MOTION = "vibration or other motion that the track does not hold"


class Judge:
    """Gives verdicts on a run's frames, however they were formed.

    `scenario_json` describes the flight if it was simulated, and is else empty.
    """

    def __init__(self, scenario_json: str = "", is_video: bool = False) -> None:
        self._truth: Truth | None = None
        self._switches: dict[str, object] = {}
        if scenario_json:
            from realtime.scenario import model, truth

            with suppress(ValueError):  # a recording may be of a real radar, or from a newer osar
                self._truth = truth.Truth(scenario := model.Scenario.model_validate(json.loads(scenario_json)))
                self._switches = {_SWITCH + key: is_on for key, is_on in scenario.radar.compensation}
        self._is_video, self._unjudged_s = is_video, inf
        self._standing = "", nan, ""  # the verdict, the loss and the finding of the last frame that was looked at

    def judged(self, whole: FormedFrame) -> FormedFrame:
        """Return a frame with its verdict, and warn if it is blurred.

        A video's frames are much like their neighbours, so only some are looked at.
        """
        frame, end = whole.frame, whole.end
        self._unjudged_s += end.aperture_s or inf
        if self._is_video and self._unjudged_s < _VIDEO_EVERY_S:
            verdict, loss_db, doubt = self._standing
        else:
            verdict, loss_db, doubt = self.verdict(frame, end.changes)
            self._standing = f"{verdict.partition(':')[0]}: as judged at frame {end.index}", loss_db, doubt
            self._unjudged_s = 0.0
        with keeping(end.index) as found:
            if doubt and Finding.DEFOCUS not in dict(frame.found):
                Finding.DEFOCUS.warn(doubt)
        return replace(whole, frame=replace(frame, verdict=verdict, loss_db=loss_db, found=(*frame.found, *found)))

    def verdict(self, frame: Frame, changes: Changes = ()) -> tuple[str, float, str]:
        """Return a frame's verdict, the loss at a usual point's peak, and the message of any finding.

        The verdict is a line on focus and autofocus, which starts with the grade; then one for each reflector listed.
        """
        compared = sorted(self._truth.compare(frame) if self._truth else [], key=lambda each: -each.loss_db)
        losses_db, is_known = _evidence(frame, compared)
        if spoilt := [code for code in _SPOILING if code in dict(frame.found)]:  # a ghost is as sharp as its point
            losses_db = losses_db[:0]
        loss_db = _usual(losses_db) if len(losses_db) else nan
        off = [key for key, is_on in (self._switches | dict(changes)).items() if key.startswith(_SWITCH) and not is_on]
        focus = _focus(losses_db, "reflector" if is_known else "lone point")
        focus = f"{UNKNOWN}: the pulses have a fault ({spoilt[0]})" if spoilt else focus
        lines = [f"{focus}; {_autofocus(frame, loss_db)}" + f"; flown with {' and '.join(off)} off" * bool(off)]
        lines += _reflectors(compared, frame.resolution_m.min())
        return "\n".join(lines), loss_db, _doubt(frame, loss_db, off, may_move=not is_known and len(losses_db) == 1)


def _doubt(frame: Frame, loss_db: float, off: list[str], may_move: bool) -> str:
    """Return why a frame cannot be trusted to be in focus, with the likely cause and a remedy; or nothing."""
    outcome, remedy = frame.autofocus_outcome, "steady the antenna, or measure its track better"
    if outcome == outcomes.FAILED:
        fault = "autofocus failed, and a frame is blurred or out of place in azimuth"
        cause, remedy = f"{_MOTION}, too large or too quick to follow", f"{remedy}, or image a wider patch"
    elif loss_db > _FINDING_DB:
        fault = "a frame is out of focus" + ", unless its one bright point is moving" * may_move
        cause = f"{_MOTION}, or else ground that is not at the height of focus"
        remedy = f"try {'another --autofocus' if outcome else '--autofocus ml'}, a better track, or --height or --dem"
    elif outcome == outcomes.NOTHING_TO_LOCK_ON and not loss_db < _SOFT_DB:
        fault = "autofocus found nothing to lock on to in a frame, and left it alone"
        cause, remedy = f"a scene with no bright points, or a smear by {_MOTION}", f"{remedy}, or image a wider patch"
    else:
        return ""
    if off:
        cause, remedy = f"that {' and '.join(off)} {'are' if off[1:] else 'is'} off", "fly with compensation on"
    return f"{fault}. The likely cause is {cause}; {remedy}"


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


def _focus(losses_db: np.ndarray, kind: str) -> str:
    if not len(losses_db):
        return f"{UNKNOWN}: there is no lone bright point to judge by"
    usual_db, worst_db = _usual(losses_db), losses_db.max()
    grade = SHARP if usual_db < _SOFT_DB else SOFT if usual_db < _SMEARED_DB else SMEARED
    if len(losses_db) == 1:
        return f"{grade}: one {kind} loses {usual_db:.1f} dB"
    return f"{grade}: {len(losses_db)} {kind}s lose {usual_db:.1f} dB, and {worst_db:.1f} at worst"


def _autofocus(frame: Frame, loss_db: float) -> str:
    removed = f"{np.std(frame.autofocus_rad):.2f} rad rms" if len(frame.autofocus_rad) else ""
    match frame.autofocus_outcome:
        case outcomes.FAILED:
            return "autofocus failed" + (f", after removing {removed}" if removed else "")
        case outcomes.ALREADY_SHARP:
            return "autofocus found no error" + " that it could remove" * (loss_db > _SOFT_DB)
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
