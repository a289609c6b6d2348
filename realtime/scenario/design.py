"""What follows from a scenario, in words and figures, for its first aperture."""

from math import prod

import numpy as np

from radar_sim.aperture import Aperture
from realtime.imaging import planner
from realtime.imaging.frame import pixel_axes_m
from realtime.imaging.osa.limits import LEAST_OVERLAP, Limits
from realtime.imaging.osa.plan import Plan
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie

Rows = dict[str, str]


def describe(scenario: Scenario) -> dict[str, Rows]:
    sortie = Sortie(scenario)
    compensator = sortie.first_aperture()
    aperture = compensator.aperture
    sections = _radar(scenario, aperture, compensator.expected_s)
    if stretch := sortie.route.stretch:
        site = sortie.route.site
        sections["Track"] = {
            "usable stretch": f"{stretch.start_s:.1f} s to {stretch.stop_s:.1f} s, for {stretch.frames} frames",
            "scene centre": f"{site.latitude_deg:.6f}, {site.longitude_deg:.6f}, {site.height_m:.0f} m",
        }
    rows_m, columns_m = pixel_axes_m(aperture)
    sections["Frame"] = {
        "patch": f"{aperture.extent_m:.0f} m square",
        "image": f"{len(rows_m)} x {len(columns_m)} pixels of {rows_m[1] - rows_m[0]:.3f} m",
        "memory": _megabytes(8 * len(rows_m) * len(columns_m)),
    }
    if scenario.processing.algorithm == "bp":
        return sections | {"Processing": {"algorithm": "bp"}}
    return sections | _processor(planner.make_plan(aperture, scenario.processing.settings))


def _radar(scenario: Scenario, aperture: Aperture, aperture_s: float) -> dict[str, Rows]:
    grid, front_end, radar = aperture.grid, aperture.front_end, scenario.radar
    assert front_end is not None
    chirp_s = grid.samples * front_end.sample_period_s
    samples_per_s = front_end.samples * grid.pulses / aperture_s
    beam_deg = np.degrees([front_end.antenna.azimuth_width_rad, front_end.antenna.elevation_width_rad])
    return {
        "Waveform": {
            "centre frequency": f"{radar.center_frequency_hz / 1e9:.4g} GHz",
            "bandwidth": f"{front_end.chirp_rate_hz_s * chirp_s / 1e6:.1f} MHz in {chirp_s * 1e6:.1f} us",
            "A/D": f"{front_end.samples} samples a pulse at {1e-6 / front_end.sample_period_s:.1f} MHz",
            "beam": f"{beam_deg[0]:.1f} x {beam_deg[1]:.1f} degrees",
        },
        "Aperture": {
            "span": f"{np.degrees(2 * np.arctan(grid.tangent_span / 2)):.2f} degrees in {aperture_s:.2f} s",
            "pulses": f"{grid.pulses} at a mean PRF of {grid.pulses / aperture_s:.0f} Hz",
            "data rate": f"{_megabytes(samples_per_s * radar.adc_bits / 4)}/s from the A/D, "
            f"{_megabytes(samples_per_s * 8)}/s as complex64",
        },
    }


def _processor(plan: Plan) -> dict[str, Rows]:
    limits = Limits.of(plan.aperture)
    overlap = plan.subaperture_pulses / plan.subaperture_step
    lane_m = plan.bin_width_m / plan.corrections
    migration_cells = limits.migration_m / plan.aperture.cell_m[0]
    memories = {
        name: f"{' x '.join(map(str, shape))}, {_megabytes(8 * prod(shape))}"
        for name, shape in plan.memory_shapes.items()
    }
    return {
        "Processing": {
            "algorithm": plan.algorithm,
            "subapertures": f"{plan.subapertures} of {plan.subaperture_pulses} pulses, every {plan.subaperture_step}",
            "coarse bins": f"{plan.bins} of {plan.bin_width_m:.2f} m",
            "range-walk corrections per bin": str(plan.corrections),
        },
        "Limits (Burns and Cordaro)": {
            "overlap (10)": f"{overlap:.2f}; at least {LEAST_OVERLAP}",
            "coarse bin width (11)": f"{plan.bin_width_m:.2f} m; at least {limits.narrowest_fft_bin_m:.2f} m for osa",
            "width per correction (12)": f"{lane_m:.2f} m; at most {limits.widest_lane_m:.2f} m",
            "uncorrected range migration": f"{migration_cells:.2f} cells; at most {planner.MOST_MIGRATION_CELLS:g}",
        },
        "Memory": memories | {"arrays in all": _megabytes(planner.memory_bytes(plan))},
    }


def _megabytes(count: float) -> str:
    return f"{count / 1e6:.1f} MB"
