"""Doerry's patch diameters against resolution."""

import numpy as np
from matplotlib.figure import Figure

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.formers.patch_limits import patch_limits_m
from realtime.qualification.finding import chart
from realtime.scenario.model import Scenario


def limits_figure(scenario: Scenario) -> Figure:
    """Return a plot of each algorithm's largest patch against resolution, with the scenario's own marked."""
    radar, geometry = scenario.radar, scenario.geometry
    resolutions_m = radar.resolution_m * np.geomspace(0.3, 10, 40)
    widening = window_named(scenario.processing.window).width_cells
    wavelength_m, depression_rad = SPEED_OF_LIGHT_M_S / radar.center_frequency_hz, np.radians(geometry.depression_deg)
    limits_m = [
        patch_limits_m(m / widening, geometry.slant_range_m, wavelength_m, depression_rad) for m in resolutions_m
    ]
    figure, axes = chart("resolution (m)", "patch diameter (m)")
    for name in limits_m[0]:
        axes.loglog(resolutions_m, [limit_m[name] for limit_m in limits_m], label=name)
    axes.plot(
        radar.resolution_m,
        scenario.scene.extent_m * np.sqrt(2),
        "k*",
        markersize=12,
        label="this scene, corner to corner",
    )
    axes.set_title(f"{radar.center_frequency_hz / 1e9:.3g} GHz, {geometry.slant_range_m / 1e3:.3g} km")
    axes.legend()
    return figure
