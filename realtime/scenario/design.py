"""What follows from a scenario, in words and figures, for its first aperture."""

from dataclasses import replace

import numpy as np

from radar_sim.model.aperture import Aperture, RadarAperture
from radar_sim.model.kspace import KSpaceGrid
from realtime import machine
from realtime.formers import planner
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import Plan, Rows, megabytes
from realtime.formers.patch_limits import height_of_focus_m, patch_limits_m
from realtime.formers.settings import Processing
from realtime.formers.sliding.knots import shared_bytes
from realtime.plan.video_grid import flown_layout
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie

_FINISHING_NS = 25  # for each pixel, to rectify it and write it out
_UNLIMITED_M = 1e4


def describe(scenario: Scenario) -> dict[str, Rows]:
    """Return what `osar plan` prints, as titled tables of names and values."""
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
    if processing.frames_per_s:
        return sections | {"Processing": _video(aperture, processing, steering.expected_s)}
    if aperture.is_stripmap:
        aperture = _as_a_section(aperture)
    plan, error_model = planner.make_plan(aperture, processing), PatchErrorModel.of(aperture, processing)
    algorithm = planner.former_of(plan)
    if not algorithm.keeps_phase:
        return sections | {"Processing": _processing(plan, error_model)}
    return sections | {
        "Frame": _frame(aperture),
        "Patch limits (Doerry's diameter; and on this track)": _patch_limits(scenario, aperture, error_model),
        "Processing": _processing(plan, error_model),
        "Memory": algorithm.describe_memory(plan),
    }


def _video(aperture: RadarAperture, processing: Processing, aperture_s: float) -> Rows:
    layout, rate_hz = flown_layout(aperture), processing.frames_per_s or 1
    rows, columns = layout.shape
    return {
        "algorithm": "ffbp, shared between the frames of a video",
        "image": f"{rows} x {columns} pixels of {layout.grid.pixel_m:.3f} m, north up",
        "frames": f"{rate_hz:g} a second; each pulse is in {rate_hz * aperture_s:.3g} of them",
        "shared images": megabytes(shared_bytes(rows * columns, processing)),
    }


def _frame(aperture: Aperture) -> Rows:
    (rows_m, columns_m), height_m = aperture.pixel_axes_m, height_of_focus_m(aperture)
    return {
        "patch": " x ".join(f"{m:.0f}" if m > 10 else f"{m:.2f}" for m in aperture.patch.sides_m) + " m",
        "image": f"{len(rows_m)} x {len(columns_m)} pixels of {rows_m[1] - rows_m[0]:.3f} m",
        "height of focus": f"{height_m:.1f} m" if height_m < _UNLIMITED_M else "unlimited, on a straight track",
    }


def _processing(plan: Plan, error_model: PatchErrorModel) -> Rows:
    algorithm = planner.former_of(plan)
    rows = {"algorithm": plan.algorithm} | algorithm.describe(plan, error_model)
    if np.isfinite(plan.error_db):
        rows["error"] = f"about {plan.error_db:.0f} dB from exact backprojection; {plan.processing.error_db:g} is asked"
    if ratios := algorithm.limit_ratios(plan, error_model):
        binding, ratio = max(ratios.items(), key=lambda item: item[1])
        rows["binding constraint"] = f"{binding}, at {ratio:.0%} of what is allowed"
    if cost_ns := algorithm.cost_ns(plan):
        work_s = (cost_ns + _FINISHING_NS * plan.aperture.pixel_count) / 1e9
        rows["expected time"] = f"about {work_s / machine.threads():.2g} s a frame, on {machine.threads()} cores"
    return rows


def _radar(scenario: Scenario, aperture: RadarAperture, aperture_s: float) -> dict[str, Rows]:
    grid, front_end, radar = aperture.grid, aperture.front_end, scenario.radar
    chirp_s = (aperture.range_channels or grid).samples * front_end.sample_period_s
    samples_per_s = aperture.range_channel_count * front_end.samples * grid.pulses / aperture_s
    beam_deg = np.degrees([aperture.antenna.azimuth_width_rad, aperture.antenna.elevation_width_rad])
    channels = f", in each of {aperture.range_channel_count} range channels" if aperture.range_channels else ""
    prf_hz, bytes_per_sample = grid.pulses / aperture_s, radar.adc_bits / (8 if front_end.has_offset_video else 4)
    pulses = round(aperture.tangent_span / abs(grid.tangent_step))
    return {
        "Waveform": {
            "centre frequency": f"{radar.center_frequency_hz / 1e9:.4g} GHz",
            "bandwidth": f"{front_end.chirp_rate_hz_s * chirp_s / 1e6:.1f} MHz in {chirp_s * 1e6:.3g} us",
            "A/D": f"{front_end.samples} samples a pulse at {1e-6 / front_end.sample_period_s:.1f} MHz{channels}",
            "beam": f"{beam_deg[0]:.1f} x {beam_deg[1]:.1f} degrees",
        },
        "Aperture": {
            "span": f"{np.degrees(2 * np.arctan(aperture.tangent_span / 2)):.2f} degrees in {pulses / prf_hz:.2f} s",
            "pulses": f"{pulses} at a mean PRF of {prf_hz:.0f} Hz",
            "data rate": f"{megabytes(samples_per_s * bytes_per_sample)}/s from the A/D, "
            f"{megabytes(samples_per_s * 8)}/s as complex64",
        },
    }


def _as_a_section(block: RadarAperture) -> RadarAperture:
    span = block.tangent_span * np.sign(block.grid.tangent_step)
    grid = KSpaceGrid.covering(
        block.patch.reach_m(block.track_m), block.grid.centre_wavenumber_rad_m, block.grid.band_rad_m, span
    )
    return replace(block, grid=grid)


def _patch_limits(scenario: Scenario, aperture: Aperture, error_model: PatchErrorModel) -> Rows:
    range_m = float(np.linalg.norm(aperture.middle_m))
    limits_m = patch_limits_m(
        aperture.cell_m[1], range_m, aperture.wavelength_m, np.arcsin(aperture.middle_m[2] / range_m)
    )
    limits_m = {"pfa": limits_m["pfa"], "osa": limits_m["pfosa"]} | limits_m
    rows = {}
    for name, diameter_m in limits_m.items():
        tiers = int(name[5]) if name.startswith("tsa") else None
        tried = Processing(
            name.partition(",")[0], scenario.processing.autofocus, azimuth_tiers=tiers, range_tiers=tiers
        )
        plan = planner.best_plan(aperture, tried, error_model)
        if planner.former_of(plan).limit_violations(plan, error_model):
            verdict = "beyond its limit"
        else:
            verdict = "near its limit" if planner.limit_ratio(plan, error_model) > 1 else "focuses"
        rows[name] = f"{diameter_m:.0f} m; {verdict}, in {planner.former_of(plan).cost_ns(plan) / 1e9:.2f} core-seconds"
    return rows
