"""Points in a rough turn, and Gotcha beside backprojection and after autofocus."""

import os
from itertools import product
from pathlib import Path

import numpy as np

import realtime
from tests.support.flights import SPREAD, figures, frames_of, ghost_db, point_scenario
from tests.support.recordings import GOTCHA_REFLECTORS, correlation, shaken


def rough_turn(algorithm):
    places, rows = 105 * np.array(SPREAD), []
    flight = {"path": "straight", "cross_track_accel_m_s2": 2.5, "turbulence_m": 0.8}
    for look, squint_deg in product(("left", "right"), (0, 45)):
        geometry, processing = {"look": look, "squint_deg": squint_deg}, {"algorithm": algorithm}
        (frame,) = frames_of(point_scenario(places, geometry=geometry, flight=flight, processing=processing))
        found = figures(frame, places)
        errors = np.abs(found.widths_m / 0.3 - 1), found.sidelobe_db, found.misplaced_m, np.abs(found.level_db)
        rows.append([*map(np.max, errors), ghost_db(frame, places, clear_m=3)])
    line = "{}: widths within {:.1%}, sidelobes {:.1f} dB, place {:.3f} m, level {:.2f} dB, ghosts {:.1f} dB"
    print(line.format(algorithm, *np.max(rows, axis=0)), flush=True)


def gotcha(folder):
    history = realtime.load(folder)
    fast, exact = (realtime.form(history, algorithm=name) for name in ("auto", "bp"))
    found, reference = figures(fast, GOTCHA_REFLECTORS), figures(exact, GOTCHA_REFLECTORS)
    print(
        f"Gotcha: correlation with bp {correlation(fast.image, exact.image):.4f}, widths within "
        f"{np.abs(found.widths_m / reference.widths_m - 1).max():.1%}, place {found.misplaced_m.max():.3f} m"
    )
    mended = [realtime.form(shaken(history, cubic), autofocus="ml").image for cubic in np.linspace(-1, 1, 9)]
    print(f"  shaken, then autofocused: correlation {min(correlation(image, fast.image) for image in mended):.3f}")


def main():
    for algorithm in ("osa", "pfosa", "tsa"):
        rough_turn(algorithm)
    if folder := os.environ.get("OSAR_TEST_DATA"):
        gotcha(Path(folder) / "gotcha")
    else:
        print("Gotcha is left out, because OSAR_TEST_DATA is not set")
