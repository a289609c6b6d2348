"""What follows from a scenario, in words and figures, for its first aperture."""

from dataclasses import replace
from math import prod

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.phase_history import SPEED_OF_LIGHT_M_S
from realtime import machine
from realtime.algorithms import doppler, planner
from realtime.algorithms.error_model import PatchErrorModel
from realtime.algorithms.osa.limits import LEAST_OVERLAP, OsaLimits
from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.patch_limits import height_of_focus_m, patch_limits_m
from realtime.algorithms.settings import Processing
from realtime.algorithms.tiered.plan import AZIMUTH, RANGE, TieredPlan
from realtime.algorithms.tiered.planner import tile_m
from realtime.image.ground_grid import pixel_axes_m
from realtime.image.range_doppler_grid import ExactPlan
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie

Rows = dict[str, str]
_FINISHING_NS = 25  # for each pixel, to rectify it and write it out
_BACKPROJECTION_NS = 2.5  # for each pixel and pulse
_UNLIMITED_M = 1e4


def describe(scenario: Scenario) -> dict[str, Rows]:
    sortie, processing = Sortie(scenario), scenario.processing.settings
    steering = sortie.first_aperture()
    aperture = steering.aperture
    sections = _radar(scenario, aperture, steering.expected_s)
    if stretch := sortie.route.stretch:
        site = sortie.route.site
        sections["Track"] = {
            "usable stretch": f"{stretch.start_s:.1f} s to {stretch.stop_s:.1f} s; frames: {stretch.frames}",
            "scene centre": f"{site.latitude_deg:.6f}, {site.longitude_deg:.6f}, {site.height_m:.0f} m",
        }
    if strip := aperture.strip:
        sections["Strip"] = {
            "size": f"{strip.swath_m:.0f} m wide, " + (f"{strip.length_m:.0f} m long" if strip.length_m else "endless"),
            "frames": f"{strip.frame_m:.0f} m each, in {strip.sections} section{'s' * (strip.sections > 1)}",
        }
    if processing.algorithm == "doppler":
        return sections | {"Processing": _correlator(scenario, aperture)}
    if sortie.radar.timing:
        aperture = _as_a_section(aperture)
    rows_m, columns_m = pixel_axes_m(aperture)
    height_m = height_of_focus_m(aperture)
    sections["Frame"] = {
        "patch": "{:.0f} x {:.0f} m".format(*aperture.sides_m),
        "image": f"{len(rows_m)} x {len(columns_m)} pixels of {rows_m[1] - rows_m[0]:.3f} m",
        "height of focus": f"{height_m:.1f} m" if height_m < _UNLIMITED_M else "unlimited, on a straight track",
    }
    error_model = PatchErrorModel.of(aperture, processing)
    sections["Patch limits (Doerry's diameter; and on this track)"] = _patch_limits(scenario, aperture, error_model)
    return sections | _processor(planner.make_plan(aperture, processing), error_model, len(rows_m) * len(columns_m))


def _radar(scenario: Scenario, aperture: Aperture, aperture_s: float) -> dict[str, Rows]:
    grid, front_end, radar = aperture.grid, aperture.front_end, scenario.radar
    assert front_end is not None
    chirp_s = (aperture.channels or grid).samples * front_end.sample_period_s
    samples_per_s = aperture.range_channel_count * front_end.samples * grid.pulses / aperture_s
    beam_deg = np.degrees([front_end.antenna.azimuth_width_rad, front_end.antenna.elevation_width_rad])
    channels = f", in each of {aperture.range_channel_count} range channels" if aperture.channels else ""
    prf_hz, bytes_per_sample = grid.pulses / aperture_s, radar.adc_bits / (8 if front_end.has_offset_video else 4)
    pulses = round(aperture.tangent_span / abs(grid.tangent_step))
    return {
        "Waveform": {
            "centre frequency": f"{radar.center_frequency_hz / 1e9:.4g} GHz",
            "bandwidth": f"{front_end.chirp_rate_hz_s * chirp_s / 1e6:.1f} MHz in {chirp_s * 1e6:.1f} us",
            "A/D": f"{front_end.samples} samples a pulse at {1e-6 / front_end.sample_period_s:.1f} MHz{channels}",
            "beam": f"{beam_deg[0]:.1f} x {beam_deg[1]:.1f} degrees",
        },
        "Aperture": {
            "span": f"{np.degrees(2 * np.arctan(aperture.tangent_span / 2)):.2f} degrees in {pulses / prf_hz:.2f} s",
            "pulses": f"{pulses} at a mean PRF of {prf_hz:.0f} Hz",
            "data rate": f"{_megabytes(samples_per_s * bytes_per_sample)}/s from the A/D, "
            f"{_megabytes(samples_per_s * 8)}/s as complex64",
        },
    }


def _as_a_section(block: Aperture) -> Aperture:
    span = block.tangent_span * np.sign(block.grid.tangent_step)
    grid = KSpaceGrid.covering(
        block.track_m, block.sides_m, block.grid.centre_wavenumber_rad_m, block.grid.band_rad_m, span
    )
    return replace(block, grid=grid)


def _correlator(scenario: Scenario, block: Aperture) -> Rows:
    processing, wavelength_m = scenario.processing.settings, SPEED_OF_LIGHT_M_S / scenario.radar.center_frequency_hz
    limit_m = doppler.unfocused_array_limit_m(float(np.linalg.norm(block.middle_m)), wavelength_m)
    return {
        "algorithm": "doppler",
        "arrays": f"{doppler.array_m(block, processing):.1f} m, {'' if processing.focused_arrays else 'un'}focused",
        "longest unfocused array": f"{limit_m:.1f} m",
        "looks": str(processing.looks),
    }


def _patch_limits(scenario: Scenario, aperture: Aperture, error_model: PatchErrorModel) -> Rows:
    range_m = float(np.linalg.norm(aperture.middle_m))
    wavelength_m = SPEED_OF_LIGHT_M_S / scenario.radar.center_frequency_hz
    limits_m = patch_limits_m(aperture.cell_m[1], range_m, wavelength_m, np.arcsin(aperture.middle_m[2] / range_m))
    limits_m = {"pfa": limits_m["pfa"], "osa": limits_m["pfosa"]} | limits_m
    rows = {}
    for name, diameter_m in limits_m.items():
        tiers = int(name[5]) if name.startswith("tsa") else None
        tried = Processing(
            name.partition(",")[0], scenario.processing.autofocus, azimuth_tiers=tiers, range_tiers=tiers
        )
        plan = planner.best_plan(aperture, tried, error_model)
        if planner.limit_violations(plan, error_model):
            verdict = "beyond its limit"
        else:
            verdict = "near its limit" if planner.limit_ratio(plan, error_model) > 1 else "focuses"
        rows[name] = f"{diameter_m:.0f} m; {verdict}, in {planner.cost_ns(plan) / 1e9:.2f} core-seconds"
    return rows


def _processor(plan: OsaPlan | TieredPlan | ExactPlan, error_model: PatchErrorModel, pixels: int) -> dict[str, Rows]:
    if isinstance(plan, ExactPlan):
        work_s = _BACKPROJECTION_NS * pixels * plan.aperture.grid.pulses / 1e9
        return {
            "Processing": {"algorithm": "bp", "expected time": _time(work_s)},
            "Memory": {"image": _megabytes(40 * pixels)},
        }
    binding, limit_ratio = max(planner.limit_ratios(plan, error_model).items(), key=lambda item: item[1])
    rows = {"algorithm": plan.algorithm} | (_osa(plan, error_model) if isinstance(plan, OsaPlan) else _tiers(plan))
    rows["binding constraint"] = f"{binding}, at {limit_ratio:.0%} of what is allowed"
    rows["expected time"] = _time((planner.cost_ns(plan) + _FINISHING_NS * pixels) / 1e9)
    memories = {
        name: f"{' x '.join(map(str, shape))}, {_megabytes(8 * prod(shape))}"
        for name, shape in plan.memory_shapes.items()
    }
    total = sum(map(prod, plan.memory_shapes.values())) + prod(plan.rd_grid.shape) + pixels
    return {"Processing": rows, "Memory": memories | {"with the images": _megabytes(8 * total)}}


def _osa(plan: OsaPlan, error_model: PatchErrorModel) -> Rows:
    limits = OsaLimits.of(plan.aperture, error_model)
    return {
        "subapertures": f"{plan.subapertures} of {plan.subaperture_pulses} pulses, every {plan.subaperture_step}",
        "coarse bins": f"{plan.bins}, with {plan.corrections} range-walk correction{'s' * (plan.corrections > 1)} each",
        "overlap (10)": f"{plan.subaperture_pulses / plan.subaperture_step:.2f}; at least {LEAST_OVERLAP}",
        "coarse bin width (11)": f"{plan.bin_width_m:.2f} m; at least {limits.narrowest_fft_bin_m:.2f} m for osa",
        "lane width (12)": f"{plan.bin_width_m / plan.corrections:.2f} m; at most {limits.widest_lane_m:.2f} m",
    }


def _tiers(plan: TieredPlan) -> Rows:
    rows = {"tiers": f"{plan.tier_count(AZIMUTH)} in azimuth, {plan.tier_count(RANGE)} in range"}
    for number, tier in enumerate((tier for tier in plan.tiers if tier.bins > 1), 1):
        name = f"tier {number}, {'azimuth' if tier.axis == AZIMUTH else 'range'}"
        rows[name] = f"{tier.bins} bins of {tier.width_m:.1f} m, over {tier.length} samples, every {tier.step}"
    return rows | {"tiles": "{} x {}, of {:.1f} x {:.1f} m".format(*plan.tiles, *tile_m(plan))}


def _time(work_s: float) -> str:
    return f"about {work_s / machine.threads():.2g} s a frame, on {machine.threads()} cores"


def _megabytes(count: float) -> str:
    return f"{count / 1e6:.1f} MB"
