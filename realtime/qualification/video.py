"""What osar claims of its video."""

import numpy as np
from matplotlib.figure import Figure

from realtime.analysis.display import power_db
from realtime.api.forming import form, frames
from realtime.api.frame import Frame
from realtime.api.history import PhaseHistory
from realtime.api.simulation import simulate
from realtime.qualification.finding import Finding
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import traffic_of

_FRAMES = 36
_REFLECTOR_M = (14.0, -20.0)
_KEYS = {
    "scene.extent_m": 60,
    "scene.scatterers": 40_000,
    "scene.vehicles": 2,
    "scene.points": [{"east_m": _REFLECTOR_M[0], "north_m": _REFLECTOR_M[1], "rcs_m2": 100}],
}


def error_db(frame: Frame, history: PhaseHistory) -> float:
    """Return how far a video's frame is from exact backprojection of the pulses from its first time to its last."""
    first, last = np.searchsorted(history.rising_times_s(), frame.time_s[[0, -1]])
    area_m = *frame.corners_m[:, :2].min(axis=0), *frame.corners_m[:, :2].max(axis=0)
    grid = {"area_m": area_m, "pixel_m": frame.pixel_m[0]}
    exact = form(history[first : last + 1], algorithm="bp", autofocus="none", window=frame.window, **grid)
    return float(
        20 * np.log10(np.linalg.norm(frame.with_carrier() - exact.with_carrier()) / np.linalg.norm(exact.image))
    )


def peak_m(frame: Frame, near_m: tuple[float, float]) -> tuple[float, float]:
    """Return the east and north of the bright point near a place."""
    found = frame.measure(*near_m, search_m=6)
    return found.east_m, found.north_m


def overlapped_apertures() -> Finding:
    """Measure a small town's video: its error, how still it stands, and where a vehicle's shadow is."""
    history = simulate("video", frames=_FRAMES, set=_KEYS)
    videos = {name: list(frames(history, autofocus=name)) for name in ("none", "ml")}
    places = {name: np.array([peak_m(each, _REFLECTOR_M) for each in video]) for name, video in videos.items()}
    last = videos["ml"][-1]
    wander = {
        name: np.linalg.norm(np.diff(each, axis=0), axis=1).max() / last.pixel_m[0] for name, each in places.items()
    }
    worst_db = max(error_db(videos["none"][number], history) for number in (_FRAMES // 2, _FRAMES - 1))

    # The navigator's error moves the whole picture, and the reflector shows by how much.
    traffic, moved_m = traffic_of(Sortie(read_scenario("video", _KEYS))), places["ml"][-1] - _REFLECTOR_M
    assert traffic is not None
    figure = Figure(figsize=(7, 2.5), layout="constrained")
    *panels, drift = figure.subplots(1, 3)
    for axes, frame in zip(panels, (videos["ml"][0], last), strict=True):
        vehicles_m, (west_m, north_m, _) = traffic.places_m(frame.time_s.mean()) + moved_m, frame.origin_m
        axes.imshow(power_db(frame.image), cmap="gray", vmin=-50, vmax=-10, extent=(west_m, -west_m, -north_m, north_m))
        axes.scatter(*vehicles_m.T, s=150, facecolors="none", edgecolors="orange")
        axes.set(title=f"vehicles at {frame.time_s.mean():.1f} s", xlim=(west_m, -west_m), ylim=(-north_m, north_m))
    for name, each in places.items():
        drift.plot(np.linalg.norm(each - each[0], axis=1) / last.pixel_m[0], label=f"autofocus {name}")
    drift.set(xlabel="frame", ylabel="reflector's drift (pixels)")
    drift.legend(fontsize="small")

    empty = form(
        simulate("video", frames=_FRAMES, set=_KEYS | {"scene.vehicles": 0}), autofocus="none", index=_FRAMES - 1
    )
    shown, bus = videos["none"][-1], 0
    row, column = np.rint(shown.pixel_inside(vehicles_m[bus] - places["ml"][-1] + places["none"][-1])).astype(int)
    under = np.s_[row - 4 : row + 5, column - 4 : column + 5]
    shadow_db = float(20 * np.log10(np.linalg.norm(shown.image[under]) / np.linalg.norm(empty.image[under])))
    return Finding(
        "Video",
        "Frames that share the work on their pulses are backprojection's, stand still, and show a moving vehicle's "
        "shadow where the vehicle really is.",
        f"{_FRAMES} frames of a 60 m town with traffic, at 10 a second, with the tactical INS in light turbulence.",
        worst_db < -38 and max(wander.values()) < 0.25 and wander["ml"] < 0.05 and shadow_db < -6,
        [
            ["figure", "measured"],
            ["difference from exact backprojection, with no autofocus (dB)", f"{worst_db:.1f}"],
            *(
                [f"a reflector's longest move in one frame, with autofocus {name} (pixels)", f"{most:.3f}"]
                for name, most in wander.items()
            ),
            ["the road under a bus, over the same road with no traffic (dB)", f"{shadow_db:.1f}"],
        ],
        figure,
        source="The claim is osar's own",
        formula="I = Σj cj Σn hat(θn / Δ - j) bn, where I is a frame, bn the backprojection of pulse n, θn its ground "
        "angle, Δ the angle between knots, and cj the fit of the hats to the frame's window",
    )
