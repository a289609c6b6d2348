"""How often a verdict is true, and what autofocus does to a frame that was in focus."""

import warnings
from collections import Counter

import numpy as np

import realtime
from tests.support.cases import ROUTES, cases

SEEDS = range(9)


def coherence(first, second):
    return abs(np.vdot(first.image, second.image)) / np.linalg.norm(first.image) / np.linalg.norm(second.image)


def formed(arrays, route, **keywords):
    with warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning):
        return realtime.form(arrays, **ROUTES[route], **keywords)


def main():
    count, wrong = Counter(), Counter()
    for case in cases(SEEDS):
        frame = formed(arrays := case.arrays(), case.route)
        is_found = any(finding.code == "defocus" for finding in frame.findings)
        faults = {"good frames get a finding": bool(frame.findings)}
        if case.is_blurred:
            faults = {"blurred frames get none": not is_found}
            faults |= {"that lose over 5 dB are sharp": frame.grade == "sharp"} if case.loss_db > 5 else {}
        elif case.seed < 3:
            for autofocus in ("ml", "track"):
                kept = coherence(frame, formed(arrays, case.route, autofocus=autofocus))
                faults[f"good frames fall under a coherence of 0.97 with {autofocus}"] = kept < 0.97
        count.update(faults.keys())
        wrong.update((fault, case.scene, case.route) for fault, is_so in faults.items() if is_so)
    for fault, total in count.items():
        own = {f"{scene} as {route}": times for (kind, scene, route), times in wrong.items() if kind == fault}
        print(f"{sum(own.values())} of {total} {fault}: {own}")
