"""Bates's claims for phase-gradient autofocus."""

from dataclasses import replace
from itertools import islice

import numpy as np

from radar_sim.model.patch import ORIGIN_M, Patch
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.phasor import phasors
from realtime.api.forming import form
from realtime.dsp.windows import window_named
from realtime.dsp.workers import Workers
from realtime.focus import pga
from realtime.focus.bright_points import BrightPoints
from realtime.focus.lines import RangeLines
from realtime.focus.registry import ESTIMATORS, estimator_named
from realtime.image.range_doppler_grid import RangeDopplerGrid
from realtime.pipeline.stages import radar
from realtime.pulses.deskew import plain_pulses
from realtime.pulses.sampling import design_aperture
from realtime.qualification.finding import BATES, Finding, chart
from realtime.qualification.harness import figures, frames_of, messages_after, point_scenario

_EXTENT_M, _ITERATIONS = 90, 10


def estimators() -> Finding:
    """Measure what each estimator leaves of a known error, on three kinds of ground."""
    figure, axes = chart("iteration", "error left (rad rms)")
    table, holds = [["scene and error", *ESTIMATORS]], True
    for kind, colour in (("town", "C0"), ("desert", "C1"), ("mountain", "C2")):
        history = _history(kind)
        place = np.linspace(-1, 1, len(history))
        slow_rad = np.polynomial.legendre.legval(place, [0, 0, 5, -3, 2])
        for name, error_rad in (
            ("slow", slow_rad),
            ("fast", 1.5 * np.sin(25 * np.pi * place) + np.sin(11 * np.pi * place + 1)),
        ):
            spoilt = replace(history, samples=history.samples * phasors(error_rad)[:, None])
            left_rad = [
                _left_rad(error_rad, form(spoilt, extent_m=_EXTENT_M, autofocus=m).autofocus_rad) for m in ESTIMATORS
            ]
            table.append([f"{kind}, {name}", *(f"{rad:.2f}" for rad in left_rad)])
            holds &= max(left_rad) < (0.3 if kind == "town" else 1)
        for method, style in (("ml", "o-"), ("pwe", "x--")):
            axes.semilogy(_by_iteration_rad(history, slow_rad, method), style, color=colour, label=f"{kind}, {method}")
    axes.legend(ncols=3)
    return Finding(
        "Autofocus estimators",
        "Every estimator leaves under 1 rad rms on any ground, and under 0.3 rad on a town.",
        "A known error is put on a simulated flight's pulses; the table gives the rms that the estimate misses, in "
        "radians. The plot follows ML and PWE through their iterations on the slow error.",
        holds,
        table,
        figure,
        source=f"{BATES}, for the estimators. The bounds are osar's own",
        formula="ML: Δφ[m] = arg Σ s[m]; PWE: Δφ[m] = Σ |s[m]| arg s[m] / Σ |s[m]|, where Δφ is the step in phase "
        "error at pulse m, s[m] = g[m] g*[m - 1], g is a range line with its brightest point centred, and "
        "sums are over the lines",
    )


def by_range() -> Finding:
    """Measure how wide points are across a low swath, after one component of autofocus and after two."""
    ranges_m = np.linspace(-90, 90, 7)
    places = [(25 * np.sin(2.0 * n), north_m) for n, north_m in enumerate(ranges_m)]

    def widths_m(sway_m: float, method: str) -> np.ndarray:
        flight = {"path": "straight", "speed_m_s": 20, "turbulence_m": 0.1, "vibration_m": sway_m, "vibration_hz": 1.2}
        scenario = point_scenario(
            places, 190, geometry={"slant_range_m": 500}, flight=flight, processing={"autofocus": method}
        )
        return figures(frames_of(scenario)[0], places, 6).widths_m[:, 1]

    clean_m = widths_m(0, "none")
    widening = {method: 100 * (widths_m(0.03, method) / clean_m - 1) for method in ("ml", "pwe-range")}
    figure, axes = chart("down-range (m)", "azimuth widening (%)")
    for method, percent in widening.items():
        axes.plot(ranges_m, percent, "o-", label=method)
    axes.legend()
    return Finding(
        "Range-dependent autofocus",
        "Low down, near and far range see different errors. One phase cannot focus both, and two components can.",
        "A 190 m swath at 500 m, with 3 cm of sideways and vertical motion that the navigator does not feel.",
        bool(np.abs(widening["pwe-range"]).max() < 10 < np.nanmax(widening["ml"])),
        [
            ["down-range (m)", "ml (%)", "pwe-range (%)"],
            *([f"{v:.0f}" for v in row] for row in zip(ranges_m, *widening.values(), strict=True)),
        ],
        figure,
        source=BATES,
        formula="φ = φx sin θ + φy cos θ, where φ is the phase error at incidence θ, and φx and φy come from sideways"
        " and vertical motion",
    )


def _history(kind: str) -> PhaseHistory:
    scenario = point_scenario([], _EXTENT_M, scene={"kind": kind, "scatterers": 130_000, "points": None})
    aperture, *bursts, _ = messages_after(radar, scenario)
    return PhaseHistory.join([plain_pulses(burst, aperture, aperture.grid.samples) for burst in bursts])


def _left_rad(error_rad: np.ndarray, estimate_rad: np.ndarray) -> float:
    place = np.linspace(-1, 1, len(error_rad))
    missed_rad = error_rad - (
        np.interp(place, np.linspace(-1, 1, len(estimate_rad)), estimate_rad) if len(estimate_rad) else 0
    )
    return float(np.std(missed_rad - np.polyval(np.polyfit(place, missed_rad, 1), place)))


def _by_iteration_rad(history: PhaseHistory, error_rad: np.ndarray, method: str) -> list[float]:
    """A patch this small is as good as its own range-Doppler image."""
    spoilt = replace(history, samples=history.samples * phasors(error_rad)[:, None])
    frame = form(spoilt, extent_m=_EXTENT_M)
    patch = Patch.facing(spoilt.position_m, ORIGIN_M, (_EXTENT_M, _EXTENT_M))
    aperture = design_aperture(spoilt, patch, window_named("uniform"))
    ranges, cross_ranges = frame.image.shape
    range_m, cross_range_m = frame.pixel_m
    rd_grid = RangeDopplerGrid(-_EXTENT_M / 2, cross_range_m, cross_ranges, -_EXTENT_M / 2, range_m, ranges)
    image = np.ascontiguousarray(frame.image.T)
    lines = RangeLines(image, rd_grid, aperture, BrightPoints.of(image, rd_grid, aperture, Workers()))
    estimates = islice(
        pga.iterations(lines.values, lines.places, lines.shares, 40, estimator_named(method)), _ITERATIONS
    )
    in_order = int(np.sign(aperture.grid.tangent_step))
    return [
        _left_rad(error_rad, np.empty(0)),
        *(_left_rad(error_rad, phase_rad[0, ::in_order]) for phase_rad in estimates),
    ]
