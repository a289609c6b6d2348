"""Makes the map of a pair, on the grid that a user chose."""

from dataclasses import replace
from math import ceil, inf

import numpy as np

from realtime import machine
from realtime.errors import InputError, explaining_extras
from realtime.findings import Finding
from realtime.formers.settings import Processing
from realtime.options import Options
from realtime.pipeline.pairs.forming import FormedPair, form_pair
from realtime.plan.layout import Layout
from realtime.plan.pairs import Pair
from realtime.products.pairs import change as changes
from realtime.products.pairs import height as heights
from realtime.products.pairs.baseline import Baseline
from realtime.products.pairs.maps import PairMap
from realtime.pulses.source import Pulses

_LOOKS = {"change": changes.LOOKS, "height": heights.LOOKS}

_MOSTLY_UNKNOWN = 0.9
_BYTES_PER_PIXEL = 120


def map_of(kind: str, inputs: list[Pulses], options: Options, processing: Processing) -> PairMap:
    """Return the map of "change" or of "height" that two inputs give."""
    pair, looks = Pair.of(inputs, options, processing), options.looks or _LOOKS[kind]
    formed = form_pair(pair, shares_autofocus=kind == "height")
    frame, (origin_m, steps_m, shape) = formed.frame, _grid(pair, options, float(formed.frame.pixel_m[0]))
    pixel = np.moveaxis(frame.pixel_at(origin_m + np.moveaxis(np.indices(shape), 0, -1) @ steps_m), -1, 0).round(6)
    knots = Baseline.on_knots(formed.first, formed.second, processing.weighting, frame)
    middle = knots.at(frame, *(np.array(frame.image.shape)[:, None] - 1) / 2)
    rad_per_m = abs(float(middle.rad_per_m[0]))
    if kind == "height":
        height_m, coherence = _heights(formed, knots, middle, pixel, looks, options.least_coherence)
    else:
        coherence = _read_known(changes.change_coherence(formed.images, looks), pixel)
        height_m = heights.read_at(frame.height_m, pixel) if frame.height_m.size else frame.height_m
        if (share := np.isnan(coherence).mean()) > _MOSTLY_UNKNOWN:
            Finding.REGISTRATION.warn(
                f"{share:.0%} of the ground is too dark to judge, or has all changed, which looks the same"
            )
    return PairMap(
        kind,
        coherence.astype(np.float32),
        height_m.astype(np.float32),
        origin_m,
        steps_m[0],
        steps_m[1],
        pair.request.site.geodetic if pair.request.site else np.empty(0),
        frame.resolution_m,
        float(looks),
        formed.shift_m,
        2 * np.pi / rad_per_m if rad_per_m else inf,
    )


def _heights(
    formed: FormedPair,
    knots: Baseline,
    middle: Baseline,
    pixel: np.ndarray,
    looks: float,
    least_coherence: float | None,
) -> tuple[np.ndarray, np.ndarray]:
    range_m, rad_per_m = np.linalg.norm(middle.pixel_m - middle.first_m), knots.rad_per_m
    if abs(middle.rad_per_m[0]) * range_m < 2 * np.pi or rad_per_m.min() * rad_per_m.max() <= 0:
        raise InputError(
            "the two antennas see the ground from the same depression, so their phase says nothing of height; "
            "give tracks that are apart across the line of sight"
        )
    with explaining_extras():
        least_coherence = heights.LEAST_COHERENCE if least_coherence is None else least_coherence
        relief = heights.Relief.of(formed.images, formed.frame, knots, looks, least_coherence)
    return relief.at_true_places(pixel, formed.frame.axes @ np.cross(middle.along[0], [0, 0, 1]))


def _read_known(values: np.ndarray, pixel: np.ndarray) -> np.ndarray:
    """Read values that have NaNs among them, without spreading those."""
    known = heights.read_at(np.isfinite(values).astype(np.float32), pixel)
    return np.where(known > 0.5, heights.read_at(np.nan_to_num(values), pixel) / np.maximum(known, 0.5), np.nan)


def _grid(pair: Pair, options: Options, needed_m: float) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Return a map's origin, (2, 3) steps and shape. An area starts at its corner, and a patch has a middle pixel."""
    pixel_m = options.pixel_m or needed_m
    down_m, across_m = (2 * pixel_m * ceil(side_m / 2 / pixel_m - 1e-6) for side_m in pair.patch.sides_m)
    layout = Layout(replace(pair.patch, sides_m=(down_m, across_m)), (pixel_m, pixel_m))
    grid = (Layout.north_up(options.area_m, pixel_m) if options.area_m else layout).grid
    what = "{} x {} pixels".format(*grid.box.shape)
    machine.require_bytes(_BYTES_PER_PIXEL * grid.box.shape[0] * grid.box.shape[1], what, "give a larger --pixel")
    return np.array(grid.origin_m) * [1, 1, 0], grid.steps_m, grid.box.shape
