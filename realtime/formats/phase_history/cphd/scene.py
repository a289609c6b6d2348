"""The ground that a CPHD file says to image, and its beam if that moves along the ground."""

from typing import Any

import numpy as np

from radar_sim.model.beam import LEFT, RIGHT, Beam
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import ORIGIN_M, Patch, as_vector
from radar_sim.model.phase_history import PhaseHistory
from realtime.pulses.track import usual_step

_USABLE_PRF = 0.8  # of the Doppler band. The rest is where the beam's skirts alias
_UNAMBIGUOUS_SHARE = 0.9
_LEAST_SLIDE = 0.05  # of the beam's footprint. A stabilisation point that moves less is a staring spotlight's
_PROBES = 129


def image_area_m(xml: Any, site: Site) -> np.ndarray:
    """Return the (4, 3) ENU corners of `ImageArea`, in order round it. The site is the IARP."""
    scene = xml.find("{*}SceneCoordinates")
    if (plane := scene.find("{*}ReferenceSurface/{*}Planar")) is None:
        corners = sorted(scene.findall("{*}ImageAreaCornerPoints/{*}IACP"), key=lambda corner: corner.get("index"))
        return site.from_geodetic(np.array([[*_numbers(each, "Lat", "Lon"), site.height_m] for each in corners]))
    axes = np.array([_numbers(plane.find(f"{{*}}{name}"), "X", "Y", "Z") for name in ("uIAX", "uIAY")]) @ site.axes.T
    (x1_m, y1_m), (x2_m, y2_m) = (_numbers(scene.find(f"{{*}}ImageArea/{{*}}{n}"), "X", "Y") for n in ("X1Y1", "X2Y2"))
    return np.array([[x1_m, y1_m], [x1_m, y2_m], [x2_m, y2_m], [x2_m, y1_m]]) @ axes


def widest_beam_rad(outline: PhaseHistory) -> float:
    """Return the angle across which the pulses' spacing tells Doppler apart."""
    middle_m = outline.position_m[len(outline) // 2]
    across_m = np.linalg.norm(
        np.cross(np.diff(outline.position_m, axis=0), middle_m / np.linalg.norm(middle_m)), axis=1
    )
    highest_hz = np.median(outline.start_frequency_hz + outline.frequency_step_hz * outline.samples.shape[1])
    return float(min(SPEED_OF_LIGHT_M_S / (2 * highest_hz * max(usual_step(across_m), 1e-9)), 1))


def moving_beam(outline: PhaseHistory, aimed_m: np.ndarray) -> tuple[Beam, np.ndarray] | None:
    """Return a beam and the (n, 3) axes that hold it on (n, 3) stabilisation points, or None if those stand still."""
    sight_m, width_rad = aimed_m - outline.position_m, widest_beam_rad(outline)
    range_m = np.linalg.norm(sight_m, axis=1, keepdims=True)
    if np.linalg.norm(np.ptp(aimed_m, axis=0)) < _LEAST_SLIDE * width_rad * range_m.mean():
        return None
    # These axes are at right angles to the line of sight, so the beam has no squint from them.
    ahead_m, sight = np.gradient(outline.position_m, axis=0), sight_m / range_m
    forward = ahead_m - sight * np.sum(ahead_m * sight, axis=1, keepdims=True)
    side = LEFT if np.median(np.cross(ahead_m, sight)[:, 2]) > 0 else RIGHT
    return Beam(side, _USABLE_PRF * width_rad), forward / np.maximum(
        np.linalg.norm(forward, axis=1, keepdims=True), 1e-30
    )


def scene_of(outline: PhaseHistory, corners_m: np.ndarray, aimed_m: np.ndarray, swaths_m: np.ndarray) -> Patch | None:
    """Return the least rectangle that holds all of an image area that gave echoes, or None if none of it did.

    `aimed_m` are the (n, 3) stabilisation points, and `swaths_m` the (n, 2) least and greatest range beyond each.
    """
    position_m, middle = outline.position_m, len(outline) // 2
    patch, reach_m = (
        Patch.facing(position_m, ORIGIN_M, (0, 0)),
        widest_beam_rad(outline) * np.linalg.norm(position_m[middle]) / 2,
    )
    if is_moving := outline.metadata.beam is not None:  # its columns run along the ground that was swept
        swept_m = (aimed_m[-1] - aimed_m[0])[:2]
        away_m = np.array([-swept_m[1], swept_m[0]]) * np.sign(np.array([-swept_m[1], swept_m[0]]) @ patch.axes[0, :2])
        patch = Patch(ORIGIN_M, float(np.arctan2(*away_m)), (0, 0))
    axes, edges_m = patch.axes, np.roll(corners_m, -1, axis=0) - corners_m
    order = np.argsort(aimed_m @ axes[1])
    low_m, high_m = (corners_m @ axes[:2].T).min(axis=0), (corners_m @ axes[:2].T).max(axis=0)
    for _ in range(3):  # each round is finer than the last
        places_m = np.stack(np.meshgrid(*np.linspace(low_m, high_m, _PROBES).T), axis=-1).reshape(-1, 2)
        points_m, step_m = places_m @ axes[:2], (high_m - low_m) / (_PROBES - 1)
        turns_m2 = np.cross(edges_m, points_m[:, None] - corners_m)[..., 2] * np.sign(
            np.cross(edges_m[0], edges_m[1])[2]
        )
        nearest = order[np.searchsorted(aimed_m[order] @ axes[1], places_m[:, 1]).clip(0, len(order) - 1)]
        pulse = nearest if is_moving else np.full(len(points_m), middle)
        further_m = np.linalg.norm(points_m - position_m[pulse], axis=1) - outline.reference_range_m[pulse]
        is_held = (turns_m2 >= -1e-3).all(axis=1) & (
            np.abs((points_m - aimed_m[pulse]) @ axes[1]) <= _UNAMBIGUOUS_SHARE * reach_m
        )
        is_held &= (swaths_m[pulse, 0] <= further_m) & (further_m <= swaths_m[pulse, 1])
        if not is_held.any():
            return None
        inner_m = places_m[is_held].min(axis=0), places_m[is_held].max(axis=0)
        low_m, high_m = np.maximum(inner_m[0] - step_m, low_m), np.minimum(inner_m[1] + step_m, high_m)
    down_m, across_m = inner_m[1] - inner_m[0]
    centre_m = (inner_m[0] + inner_m[1]) / 2 @ axes[:2]
    return (
        Patch(as_vector(centre_m.round(6)), patch.bearing_rad, (float(down_m), float(across_m)))
        if min(down_m, across_m)
        else None
    )


def _numbers(node: Any, *names: str) -> list[float]:
    return [float(node.findtext(f"{{*}}{name}")) for name in names]
