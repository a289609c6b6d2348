"""Pulses and frames, in a few words and figures."""

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import PhaseHistory
from realtime.image.frame import Frame


def describe_pulses(history: PhaseHistory) -> dict[str, str]:
    """Return the size, band, geometry and site of some pulses, by name. Their samples are not read."""
    rows = {"pulses": "{} of {} samples".format(*history.samples.shape)}
    if not len(history):
        return rows
    band_hz = history.frequency_step_hz * history.samples.shape[1]
    centre_hz = np.median(history.start_frequency_hz + band_hz / 2)
    range_m = np.linalg.norm(history.position_m, axis=1)
    depression_deg = np.degrees(np.arctan2(history.position_m[:, 2], np.hypot(*history.position_m[:, :2].T)))
    return rows | {
        "band": f"{np.median(band_hz) / 1e6:.1f} MHz about {centre_hz / 1e9:.4g} GHz",
        "range": "{:.{digits}f} to {:.{digits}f} m".format(
            range_m.min(), range_m.max(), digits=0 if range_m.max() > 50 else 2
        ),
        "depression": f"{depression_deg.min():.1f} to {depression_deg.max():.1f} degrees",
        "ground angle": f"{np.degrees(np.ptp(geometry.bearings_rad(history.position_m))):.2f} degrees",
        "duration": "not given" if history.time_s is None else f"{np.ptp(history.time_s):.2f} s",
        "site": _place(history.metadata.site),
    }


def describe_frame(frame: Frame) -> dict[str, str]:
    """Return a frame's size, resolution, algorithm and site, by name."""
    return {
        "image": "{} x {} pixels of {:.3f} x {:.3f} m".format(*frame.image.shape, *frame.pixel_m),
        "resolution": "{:.3f} x {:.3f} m".format(*frame.resolution_m),
        "formed by": f"{frame.algorithm}, {frame.window}",
        "site": _place(Site(*frame.site) if len(frame.site) else None),
    }


def _place(site: Site | None) -> str:
    if site is None:
        return "not given"
    return f"{site.latitude_deg:.6f}, {site.longitude_deg:.6f}, {site.height_m:.1f} m"
