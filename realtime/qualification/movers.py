"""Sjögren, Vu and Pettersson's claim."""

import numpy as np
from matplotlib.figure import Figure

from realtime.analysis.display import power_db
from realtime.analysis.refocusing import along_track_speed_m_s, refocus
from realtime.qualification.finding import SJOGREN, Finding
from realtime.qualification.harness import figures, frames_of, point_scenario


def refocusing() -> Finding:
    """Measure how well a point moving along the track is refocused, at Ku band and at VHF."""
    figure = Figure(figsize=(7, 2.1), layout="constrained")
    panels = iter(figure.subplots(1, 4))
    table, holds = [["band", "speed (m/s)", "found", "level before (dB)", "after", "width over a still point's"]], True
    for band, frequency_hz, resolution_m, speed_m_s, size_m in (
        ("Ku", 15e9, 0.3, 1.0, 24),
        ("VHF", 55e6, 5.0, 2.0, 300),
    ):
        moving, still = (0.3 * size_m, -0.5 * size_m), (0.3 * size_m, 0.5 * size_m)
        points = [
            {"east_m": moving[0], "north_m": moving[1], "velocity_m_s": [speed_m_s, 0.0, 0.0]},
            {"east_m": still[0], "north_m": still[1]},
        ]
        radar = {"center_frequency_hz": frequency_hz, "resolution_m": resolution_m}
        (frame,) = frames_of(
            point_scenario([], 2.2 * size_m, radar=radar, flight={"path": "straight"}, scene={"points": points})
        )
        chip, before = refocus(frame, *moving, size_m), figures(frame, [moving, still], size_m / 8)
        after, found_m_s = figures(chip, [moving], size_m / 8), along_track_speed_m_s(chip)
        widening = (after.widths_m[0] / before.widths_m[1]).max()
        holds &= bool(abs(found_m_s / speed_m_s - 1) < 0.1 and abs(after.level_db[0]) < 1.5 and widening < 1.15)
        table.append(
            [
                band,
                f"{speed_m_s}",
                f"{found_m_s:.3f}",
                f"{before.level_db[0]:.1f}",
                f"{after.level_db[0]:.1f}",
                f"{widening:.2f}",
            ]
        )
        for name, shown in (("before", refocus(frame, *moving, size_m, 1.0)), ("after", chip)):
            axes = next(panels)
            axes.imshow(np.clip(power_db(shown.image), -40, 0), cmap="gray", vmin=-40, vmax=0)
            axes.set(title=f"{band}, {name}", xticks=[], yticks=[])
    return Finding(
        "Refocusing a mover",
        "A moving scatterer is a still one seen at another speed, so resampling a chip's spectrum focuses it.",
        "A point moving along the track, with no speed given to the search.",
        holds,
        table,
        figure,
        source=SJOGREN,
        formula="φ = -R √(k² - kx² / g²), where φ is the phase of the point's spectrum, R its closest range, k and kx"
        " the wavenumbers in range and along the track, and g its speed relative to the aircraft over the "
        "aircraft's own. The paper multiplies by g² instead",
    )
