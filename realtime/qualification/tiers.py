"""Doerry's claims."""

from typing import Any

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.formers.patch_limits import patch_limits_m
from realtime.qualification.finding import DOERRY, Finding, chart
from realtime.qualification.harness import figures, frames_of, point_scenario

# A wide band and a short range, so that even two tiers' patch is of a size that can be formed in seconds.
_WAVELENGTH_M, _CELL_M, _RANGE_M, _DEPRESSION_DEG = 1.0, 1.0, 1500.0, 15.0
_GEOMETRY = f"{_WAVELENGTH_M:g} m wavelength, {_CELL_M:g} m cells, {_RANGE_M:g} m range and a straight track"
_MOST_LOSS_DB = 1.0
_RADII = 10


def diameters_m(extent_m: float, radar: dict[str, Any] | None = None, **processing: Any) -> np.ndarray:
    """Return the (2,) diameters, down-range and in azimuth, within which no point loses a decibel."""
    radii_m = extent_m / 2 * 0.98 * np.arange(1, _RADII + 1) / _RADII
    places = np.array([[[0, 1], [0, -1]], [[1, 0], [-1, 0]]])[:, :, None] * radii_m[:, None]
    scenario = point_scenario(
        places.reshape(-1, 2),
        extent_m,
        radar={
            "center_frequency_hz": SPEED_OF_LIGHT_M_S / _WAVELENGTH_M,
            "resolution_m": _CELL_M * window_named("taylor-35").width_cells,
        }
        | (radar or {}),
        geometry={"slant_range_m": _RANGE_M, "depression_deg": _DEPRESSION_DEG},
        flight={"path": "straight", "turbulence_m": 0},
        processing=processing,
    )
    levels_db = figures(frames_of(scenario)[0], places.reshape(-1, 2), _CELL_M).level_db.reshape(2, 2, -1).min(axis=1)
    worst_db = np.maximum.accumulate(np.maximum(-levels_db, 0), axis=1)
    return np.array([2 * np.interp(_MOST_LOSS_DB, np.r_[0, loss_db], np.r_[0, radii_m]) for loss_db in worst_db])


def patch_limits() -> Finding:
    """Measure the diameter that each algorithm focuses, beside Doerry's formula for it."""
    formulas_m = patch_limits_m(_CELL_M, _RANGE_M, _WAVELENGTH_M, np.radians(_DEPRESSION_DEG))
    cases: dict[str, tuple[float, dict[str, Any]]] = {
        "pfa": (1.8, {"algorithm": "pfa"}),
        "pfosa": (1.5, {"algorithm": "pfosa"}),
        "tsa, 1 tier": (1.2, {"azimuth_tiers": 1, "range_tiers": 1}),
        "tsa, 2 tiers": (1.04, {"azimuth_tiers": 2, "range_tiers": 2}),
    }
    table, measured_m = [["algorithm", "formula (m)", "measured (m)", "tried out to (m)"]], []
    for name, (times, processing) in cases.items():
        measured_m.append(diameters_m(extent_m := times * formulas_m[name], **processing).min())
        table.append([name, f"{formulas_m[name]:.0f}", f"{measured_m[-1]:.0f}", f"{0.98 * extent_m:.0f}"])
    figure, axes = chart("", "focused diameter (m)")
    axes.bar(np.arange(4) - 0.2, [formulas_m[name] for name in cases], 0.4, label="formula")
    axes.bar(np.arange(4) + 0.2, measured_m, 0.4, label="measured, at least")
    axes.set_xticks(range(4), list(cases))
    axes.legend()
    return Finding(
        "Patch limits",
        "Each tier raises the patch that can be focused, as Doerry's formulas say.",
        f"Points out along both axes, at {_GEOMETRY}. The diameter is where one first loses {_MOST_LOSS_DB:g} dB. "
        "Tiers here have flat-topped filters, so they pass the formula at a rising cost rather than blurring.",
        all(m >= formulas_m[name] for name, m in zip(cases, measured_m, strict=True)),
        table,
        figure,
        source=DOERRY,
        formula="D = 4 r (R / λ)^((N + 1) / (N + 2)), where D is the diameter, r the unweighted resolution, R the "
        "range, λ the wavelength and N the tiers on each axis. Polar format has N = 0, and pfosa multiplies "
        "its diameter by √(2 r cos ψ / λ) at a depression ψ",
    )


def axes_apart() -> Finding:
    """Measure how tiers on one axis extend the diameter along each."""
    extent_m = 400
    found_m = {
        "polar format": diameters_m(extent_m, algorithm="pfa"),
        "an azimuth tier": diameters_m(extent_m, azimuth_tiers=1, range_tiers=0),
        "a range tier": diameters_m(extent_m, azimuth_tiers=0, range_tiers=1),
        "five range channels": diameters_m(extent_m, {"range_channels": 5}, algorithm="pfa"),
        "a tier of each": diameters_m(extent_m, azimuth_tiers=1, range_tiers=1),
    }
    growth = np.array(list(found_m.values())[1:]) / found_m["polar format"]
    is_extended = np.array([[False, True], [True, False], [True, False], [True, True]])
    return Finding(
        "Each axis has its own limit",
        "Azimuth tiers alone extend only the azimuth diameter. Range tiers, or range channels, extend the other.",
        f"As for the patch limits, on a {extent_m} m patch.",
        bool((growth[is_extended] > 1.5).all() and (growth[~is_extended] < 1.15).all()),
        [
            ["with", "range diameter (m)", "azimuth diameter (m)"],
            *([name, f"{m[0]:.0f}", f"{m[1]:.0f}"] for name, m in found_m.items()),
        ],
        source=DOERRY,
        formula="D = 4 r √(R / λ), where D is the diameter along an axis with no tier, r the unweighted resolution, R"
        " the range and λ the wavelength",
    )
