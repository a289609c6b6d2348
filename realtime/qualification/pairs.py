"""What the phase between two images gives: change, and height."""

import numpy as np
from matplotlib.figure import Figure

from radar_sim.scenes.terrain import hills
from radar_sim.scenes.traces import Traces
from realtime.api.forming import form
from realtime.api.pairs import PairMap, change, height
from realtime.api.simulation import simulate_pair
from realtime.qualification.finding import BURNS_AND_CORDARO, Finding


def coherent_change() -> Finding:
    """Measure the coherence of still ground and of tyre tracks, between two rough passes."""
    extent_m, figure = 30, Figure(figsize=(8, 3.2), layout="constrained")
    first, second = simulate_pair(
        "change", set={"scene.extent_m": extent_m, "scene.scatterers": 80_000, "scene.kind": "field"}
    )
    found, frame, traces = change(first, second), form(second), Traces.across(extent_m)
    places_m = _places_m(found).reshape(-1, 2)
    is_tyre = traces.radius_m == traces.radius_m.max()
    on_track = Traces(traces.centre_m[is_tyre], traces.radius_m[is_tyre] / 2).holds(places_m)
    is_still = ~Traces(traces.centre_m, traces.radius_m + 1).holds(places_m)
    still, track = (np.nanmedian(found.coherence.ravel()[where]) for where in (is_still, on_track))
    left, right = figure.subplots(1, 2)
    frame.plot(left).set_title("the second pass")
    found.plot(right).set_title("coherence with the first")
    return Finding(
        "Coherent change",
        "Two passes stay coherent on still ground, and lose coherence where it was stirred too little to be seen.",
        "The scenario change, on a level field: X band at 5 km, 14 m apart, with apertures offset by an eighth. "
        "Each pass has its own turbulence and tactical INS. The tyre tracks, at 0.45 m, are narrower than the window.",
        bool(still > 0.9 and track < 0.7),
        [["ground", "median coherence"], ["still", f"{still:.3f}"], ["tyre tracks", f"{track:.3f}"]],
        figure,
        source="This claim is osar's own",
        formula="g = |<a b* exp(-j phi)>| / sqrt(<|a|^2> <|b|^2>), where a and b are the two images, phi is the smooth "
        "phase between them, and <> is a mean over 12 looks",
    )


def interferometric_height() -> Finding:
    """Measure the heights that two antennas give of hills."""
    half_m, figure = 25, Figure(figsize=(5, 3.8), layout="constrained")
    scene = {"scene.extent_m": 2 * half_m, "scene.scatterers": 25_000, "scene.points": []}
    found = height(*simulate_pair("height", set=scene), extent_m=2 * half_m)
    error_m = found.height_m - hills(2 * half_m).at(_places_m(found))
    known, rms_m = np.isfinite(error_m).mean(), np.sqrt(np.nanmean(error_m**2))
    found.plot(figure.subplots())
    return Finding(
        "Height from two antennas",
        "The image keeps its phase well enough that two antennas give the ground's height within half a metre.",
        "The scenario height: antennas 1 m apart at 3 km, in turbulence, with a navigation-grade INS. Each height is "
        "compared with the terrain's at the same east and north.",
        bool(known > 0.95 and rms_m < 0.5),
        [["height of a cycle (m)", "known", "rms error (m)"], [f"{found.cycle_m:.1f}", f"{known:.1%}", f"{rms_m:.3f}"]],
        figure,
        source=f"{BURNS_AND_CORDARO} provide for interferometry; the figure is osar's own",
        formula="h = lambda R cos(psi) phi / (2 pi B), where phi is the phase between the antennas, R is the range, "
        "psi the depression, and B the baseline across the line of sight, with one antenna transmitting",
    )


def _places_m(pair_map: PairMap) -> np.ndarray:
    return pair_map.position_m(*np.indices(pair_map.coherence.shape))[..., :2]
