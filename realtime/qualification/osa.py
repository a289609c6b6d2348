"""Burns and Cordaro's claims."""

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.formers.osa.limits import LEAST_OVERLAP
from realtime.qualification.finding import BURNS_AND_CORDARO, Finding, chart
from realtime.qualification.harness import figures, frames_of, ghost_db, plan_of, point_scenario, quadratic_phase_rad

_WAVELENGTH_M, _CELL_M = SPEED_OF_LIGHT_M_S / 15e9, 0.3 / window_named("taylor-35").width_cells
_DEPRESSION_RAD, _RANGE_M = np.radians(30), 6000
_STRAIGHT = {"path": "straight", "turbulence_m": 0}


def ghosts() -> Finding:
    """Measure the subapertures' ghosts against their overlap (limit 10)."""
    places, overlaps = [(10.8 * n - 22, 9 * n - 20) for n in range(5)], [1.6, 2.0, 2.3, 2.6, 3.2]
    settings = ({"algorithm": "pfosa", "subaperture_pulses": 32, "overlap": overlap} for overlap in overlaps)
    levels_db = [ghost_db(frames_of(point_scenario(places, 60, processing=s))[0], places, 3) for s in settings]
    figure, axes = chart("overlap, M / D", "brightest ghost (dB)")
    axes.plot(overlaps, levels_db, "o-")
    axes.axvline(LEAST_OVERLAP, color="k", linestyle="--", label="limit 10")
    axes.legend()
    return Finding(
        "Ghosts against overlap",
        f"What subapertures alias into a coarse bin stays below -40 dB if they overlap {LEAST_OVERLAP} times.",
        "The brightest pixel over 3 m from any of five points. The points' own sidelobes set a floor near -43 dB.",
        all(
            (level_db <= -40) == (overlap >= LEAST_OVERLAP)
            for overlap, level_db in zip(overlaps, levels_db, strict=True)
            if not 2 < overlap < LEAST_OVERLAP
        ),
        [
            ["overlap", "ghost (dB)"],
            *([f"{o}", f"{level_db:.1f}"] for o, level_db in zip(overlaps, levels_db, strict=True)),
        ],
        figure,
        source=f"{BURNS_AND_CORDARO}, equation 10",
        formula="D ≤ M / 2.58, where a subaperture has M pulses and one starts every D",
    )


def range_walk() -> Finding:
    """Measure the widening from range walk within a subaperture (limit 11)."""
    places, lengths = [(58, -20), (-57.3, 0), (56.1, 20)], [16, 48, 96, 160]
    limit_m = _WAVELENGTH_M / np.cos(_DEPRESSION_RAD) * 120 / (4 * _CELL_M)
    figure, axes = chart("limit 11 over the coarse bin's width", "range widening (%)")
    widening = {}
    for algorithm in ("osa", "pfosa"):
        scenarios = [
            point_scenario(places, 120, processing={"algorithm": algorithm, "subaperture_pulses": n}) for n in lengths
        ]
        shares = [limit_m / plan_of(scenario).bin_width_m for scenario in scenarios]
        widening[algorithm] = [
            100 * (figures(frames_of(s)[0], places).widths_m[:, 0].max() / 0.3 - 1) for s in scenarios
        ]
        axes.plot(shares, widening[algorithm], "o-", label=algorithm)
    axes.legend()
    return Finding(
        "Range-walk widening",
        "With an FFT, points at the patch's edge walk in range within a subaperture, and widen as limit 11 is passed. "
        "A chirp-z transform scaled by frequency does not let them.",
        "The worst range width of three points at the edges of a 120 m patch, as the subapertures are made longer.",
        widening["osa"][0] < 3 and widening["osa"][-1] > 10 and max(widening["pfosa"]) < 3,
        [
            ["pulses", "osa (%)", "pfosa (%)"],
            *([f"{n}", f"{a:.1f}", f"{b:.1f}"] for n, a, b in zip(lengths, *widening.values(), strict=True)),
        ],
        figure,
        source=f"{BURNS_AND_CORDARO}, equation 11",
        formula="δ ≥ λ P / (4 r cos ψ), where δ is the width of a coarse bin, λ the wavelength, P the width of the "
        "patch, r the unweighted ground resolution and ψ the depression",
    )


def off_track() -> Finding:
    """Measure the defocus that a turn causes, with and without focus vectors (equation 16)."""
    place, speed_m_s, accelerations = (100, 0), 30, np.array([0.0, 1.0, 2.0])

    def phases_rad(focus_vectors: bool) -> np.ndarray:
        flights = (_STRAIGHT | {"speed_m_s": speed_m_s, "cross_track_accel_m_s2": float(a)} for a in accelerations)
        processing = {"algorithm": "pfosa", "focus_vectors": focus_vectors}
        scenarios = (point_scenario([place], 220, flight=flight, processing=processing) for flight in flights)
        return np.array([quadratic_phase_rad(frames_of(scenario)[0], place) for scenario in scenarios])

    without_rad, with_rad = phases_rad(False), np.abs(phases_rad(True))
    without_rad = np.abs(without_rad - without_rad[0])
    predicted_rad = (
        place[0] ** 2
        * np.pi
        * _WAVELENGTH_M
        * accelerations
        / (16 * (_CELL_M * speed_m_s) ** 2 * np.cos(_DEPRESSION_RAD))
    )
    figure, axes = chart("cross-track acceleration (m/s²)", "quadratic phase (rad)")
    axes.plot(accelerations, predicted_rad, "k--", label="equation 16")
    axes.plot(accelerations, without_rad, "o", label="added without focus vectors")
    axes.plot(accelerations, with_rad, "s", label="left with them")
    axes.legend()
    rows = zip(accelerations, predicted_rad, without_rad, with_rad, strict=True)
    return Finding(
        "Off-track focus",
        "A turn defocuses points away from the centre as equation 16 says, and the focus vectors mend it.",
        f"The phase at the aperture's ends, from the spectrum of a point 100 m along the track, at {speed_m_s} m/s.",
        bool(np.allclose(without_rad, predicted_rad, rtol=0.12) and with_rad.max() < 0.1),
        [["m/s²", "equation 16", "without", "with"], *([f"{value:.2f}" for value in row] for row in rows)],
        figure,
        source=f"{BURNS_AND_CORDARO}, equation 16",
        formula="Q = π λ a s² / (16 r² v² cos ψ), where Q is the phase at the ends of a broadside aperture, λ the "
        "wavelength, a the cross-track acceleration, s the azimuth of the point, r the unweighted resolution,"
        " v the speed and ψ the depression",
    )


def height_of_focus() -> Finding:
    """Measure the defocus of raised points in a turn (equation 17)."""
    heights_m, accel_m_s2 = np.array([2.0, 4.0, 6.0, 8.0]), 2.5
    places = [(12 * n - 18, 0, up_m) for n, up_m in enumerate(heights_m)]
    (frame,) = frames_of(point_scenario(places, 60, flight=_STRAIGHT | {"cross_track_accel_m_s2": accel_m_s2}))
    measured_rad = np.abs(
        [quadratic_phase_rad(frame, (east_m, -up_m * np.tan(_DEPRESSION_RAD)), 24) for east_m, _, up_m in places]
    )
    predicted_rad = (
        heights_m * np.pi * _WAVELENGTH_M * _RANGE_M * accel_m_s2 * np.tan(_DEPRESSION_RAD) / (8 * (_CELL_M * 60) ** 2)
    )
    figure, axes = chart("height (m)", "quadratic phase (rad)")
    axes.plot(heights_m, predicted_rad, "k--", label="equation 17")
    axes.plot(heights_m, measured_rad, "o", label="measured")
    axes.legend()
    rows = zip(heights_m, predicted_rad, measured_rad, strict=True)
    return Finding(
        "Height of focus",
        "Out of a plane, a track focuses only one height. A raised point lays over, and defocuses as equation 17 says.",
        f"Four raised points in a {accel_m_s2} m/s² turn.",
        bool(np.allclose(measured_rad, predicted_rad, rtol=0.1)),
        [["height (m)", "equation 17", "measured"], *([f"{value:.2f}" for value in row] for row in rows)],
        figure,
        source=f"{BURNS_AND_CORDARO}, equation 17",
        formula="Q = π λ R a h tan ψ / (8 r² v²), where Q is the phase at the ends of a broadside aperture, λ the "
        "wavelength, R the range, a the cross-track acceleration, h the height of the point, ψ the "
        "depression, r the unweighted resolution and v the speed",
    )
