"""The error that is measured against exact backprojection, beside the one that is asked for and the one predicted."""

import os
from collections import Counter
from pathlib import Path

import numpy as np

import realtime
from tests.support.geometries import random_spotlight
from tests.support.scans import error_db

ERRORS_DB = (-30, -40, -50, -60)


def errors_db(history, scene):
    """For each error asked for: the algorithm, and the predicted and the measured error."""
    exact = realtime.form(history, **scene, algorithm="bp").with_carrier()
    frames = (realtime.form(history, **scene, error_db=asked) for asked in ERRORS_DB)
    return [(frame.algorithm, frame.error_db, max(error_db(frame.with_carrier(), exact), -99)) for frame in frames]


def main():
    found = [errors_db(*random_spotlight(seed)) for seed in range(50)]
    for asked, cases in zip(ERRORS_DB, zip(*found, strict=True), strict=True):
        predicted, measured = np.array([case[1:] for case in cases]).T
        print(
            f"50 geometries at {asked} dB: worst {measured.max():.1f} dB (seed {measured.argmax()}), and at most "
            f"{np.max(measured - predicted):.1f} dB over its prediction; {dict(Counter(case[0] for case in cases))}",
            flush=True,
        )
    if (folder := Path(os.environ.get("OSAR_TEST_DATA", "."), "gotcha")).is_dir():
        cases = errors_db(realtime.load(folder), {"aperture": "all", "extent_m": 100})
        for asked, (algorithm, predicted, measured) in zip(ERRORS_DB, cases, strict=True):
            print(f"Gotcha at {asked} dB: {measured:.1f} dB by {algorithm}, which predicted {predicted:.1f}")
