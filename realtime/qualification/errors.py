"""The promise of `--error`: how far each algorithm is from exact backprojection, and what that costs."""

import time

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.api.forming import form
from realtime.api.history import PhaseHistory
from realtime.qualification.finding import Finding, chart

_ERRORS_DB = (-30, -40, -50, -60)
_SAMPLES, _CELL_M, _RANGE_M, _CENTRE_HZ, _DEPRESSION_RAD = 512, 0.25, 4000.0, 9.6e9, np.pi / 6
_SPARE_DB = 1.0


def promised_error() -> Finding:
    """Measure error and time against the error that is asked for."""
    history, extent_m = _white_noise(), 0.8 * _SAMPLES * _CELL_M

    def formed(algorithm: str, error_db: float) -> tuple[np.ndarray, float, float]:
        started_s = time.process_time()
        frame = form(history, extent_m=extent_m, aperture="all", algorithm=algorithm, error_db=error_db)
        taken_s = time.process_time() - started_s
        return frame.with_carrier(), frame.error_db, taken_s

    exact, _, exact_s = formed("bp", min(_ERRORS_DB))
    figure, axes = chart("measured error (dB)", "time, over backprojection's")
    table, holds = [["algorithm", "asked (dB)", "predicted (dB)", "measured (dB)", "time over bp's"]], True
    for algorithm in ("tsa", "pfosa"):
        points = []
        for asked_db in _ERRORS_DB:
            image, predicted_db, taken_s = min((formed(algorithm, asked_db) for _ in range(2)), key=lambda run: run[2])
            measured_db = float(20 * np.log10(np.linalg.norm(image - exact) / np.linalg.norm(exact)))
            points.append((measured_db, taken_s / exact_s))
            holds &= measured_db <= min(asked_db, predicted_db) + _SPARE_DB
            table.append(
                [algorithm, f"{asked_db}", f"{predicted_db:.1f}", f"{measured_db:.1f}", f"{points[-1][1]:.3f}"]
            )
        axes.plot(*np.transpose(points), "o-", label=algorithm)
    for asked_db in _ERRORS_DB:
        axes.axvline(asked_db, color="k", linestyle=":", label="asked for" if asked_db == _ERRORS_DB[0] else None)
    axes.set_ylim(bottom=0)
    axes.legend()
    return Finding(
        "Speed at a promised error",
        f"The image is within {_SPARE_DB:g} dB of the error that is asked for and of the one predicted, or better.",
        f"{_SAMPLES} x {_SAMPLES} samples of white noise, which fills the {extent_m:.0f} m patch, from a curved track "
        f"at X band and {_RANGE_M / 1000:g} km. Times are processor times, with planning.",
        holds,
        table,
        figure,
        source="osar's own promise",
        formula="E = 10 log₁₀(Σ|I - B|² / Σ|B|²), where I is the image with its carrier, B is exact backprojection, "
        "and the sums are over the pixels",
    )


def _white_noise() -> PhaseHistory:
    ground_m, place = _RANGE_M * np.cos(_DEPRESSION_RAD), np.linspace(-0.5, 0.5, _SAMPLES)
    band_hz = SPEED_OF_LIGHT_M_S / (2 * _CELL_M * np.cos(_DEPRESSION_RAD))
    flown_m = ground_m * band_hz / _CENTRE_HZ * np.column_stack([place, 0.1 * place**2, 0.002 * np.cos(13 * place)])
    samples = np.random.default_rng(0).standard_normal((_SAMPLES, 2 * _SAMPLES), np.float32).view(np.complex64)
    position_m = flown_m + np.array([0, -ground_m, _RANGE_M * np.sin(_DEPRESSION_RAD)])
    return PhaseHistory(samples, _CENTRE_HZ - band_hz / 2, band_hz / _SAMPLES, position_m)
