"""Layover and shadow, against the closed forms for a ridge that runs north and south."""

from dataclasses import replace

import numpy as np
import pytest

from radar_sim.model.surface import Surface
from realtime.image.frame import Frame
from realtime.image.masks import layover_and_shadow

OUT_M, UP_M, CREST_M, FOOT_M = 3000.0, 2000.0, 60.0, 20.0
EAST_M = np.arange(-150, 150, 0.5)
# Layover runs from the plain at the crest's range to the back slope at the near foot's range.
LAYOVER_STARTS_M = np.sqrt(OUT_M**2 + (UP_M - CREST_M) ** 2 - UP_M**2) - OUT_M
_STEEP = CREST_M / FOOT_M
LAYOVER_ENDS_M = np.roots(
    [
        1 + _STEEP**2,
        2 * (OUT_M + _STEEP * (UP_M - CREST_M)),
        OUT_M**2 + (UP_M - CREST_M) ** 2 - (OUT_M - FOOT_M) ** 2 - UP_M**2,
    ]
).max()
SHADOW_ENDS_M = OUT_M * CREST_M / (UP_M - CREST_M)


def ridge(crest_m=CREST_M):
    east_m = np.arange(-400, 401.0)
    return Surface((-400.0, -400.0), 1.0, np.tile(crest_m * np.maximum(1 - np.abs(east_m) / FOOT_M, 0), (801, 1)))


def frame_from(north_m, east_m=EAST_M, out_m=OUT_M):
    track_m = np.array([[-out_m, north, UP_M] for north in np.linspace(*north_m, 33)])
    steps_m = np.array([0.5, 0, 0]), np.array([0, 0.5, 0])
    image, origin_m = np.zeros((len(east_m), 200), np.complex64), np.array([east_m[0], -50, 0])
    return Frame(
        image, origin_m, *steps_m, np.ones(2), track_m[16], 1e10, "bp", "uniform", np.empty(0), track_m=track_m
    )


def assert_spans(mask, start_m, end_m, east_m=EAST_M):
    assert mask.shape == (len(east_m), 200)
    assert mask[(east_m > start_m + 1) & (east_m < end_m - 1)].all()
    assert not mask[(east_m < start_m - 1) | (east_m > end_m + 1)].any()


@pytest.mark.parametrize("north_m", [(-100, 100), (2000, 2200), (-500, 9000)], ids=["broadside", "squint", "long"])
def test_a_ridge_lays_over_and_shades_what_the_closed_forms_say(north_m):
    layover, shadow = layover_and_shadow(frame_from(north_m), ridge())
    assert_spans(layover, LAYOVER_STARTS_M, LAYOVER_ENDS_M)
    assert_spans(shadow, 0, SHADOW_ENDS_M)


def test_the_masks_change_sides_with_the_track():
    layover, shadow = layover_and_shadow(frame_from((-100, 100), out_m=-OUT_M), ridge())
    assert_spans(layover, -LAYOVER_ENDS_M, -LAYOVER_STARTS_M)
    assert_spans(shadow, -SHADOW_ENDS_M, 0)


def test_a_ridge_outside_the_frame_counts():
    behind_m, before_m = EAST_M[EAST_M > 40], EAST_M[EAST_M < -25]
    assert_spans(layover_and_shadow(frame_from((-100, 100), behind_m), ridge())[1], 0, SHADOW_ENDS_M, behind_m)
    assert_spans(layover_and_shadow(frame_from((-100, 100), before_m), ridge())[0], LAYOVER_STARTS_M, 0, before_m)


def test_a_bent_track_sees_the_ground_from_its_nearest_leg():
    frame = frame_from((-3000, 3000))
    away_m = frame.track_m[-1] + np.outer(np.arange(1, 97), [100, 100, 0])
    _, shadow = layover_and_shadow(replace(frame, track_m=np.vstack([frame.track_m, away_m])), ridge())
    assert_spans(shadow, 0, SHADOW_ENDS_M)


@pytest.mark.parametrize("surface", [Surface.level(30), ridge(10)], ids=["level", "gentle"])
def test_gentle_ground_has_neither(surface):
    masks = np.array(layover_and_shadow(frame_from((-100, 100)), surface))
    assert masks.shape == (2, len(EAST_M), 200)
    assert not masks.any()
