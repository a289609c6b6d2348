"""Frames that are made up, for drawing."""

import numpy as np

import realtime


def speckle(rows, columns):
    return np.random.default_rng(0).standard_normal((rows, 2 * columns), np.float32).view(np.complex64)


def frame_of(image, bearing_deg=0, steps_m=(1, 1)):
    """Centred on the origin, with rows that run along a bearing."""
    sine, cosine = np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))
    steps_m = np.array([[sine, cosine, 0], [-cosine, sine, 0]]) * np.array(steps_m)[:, None]
    origin_m = -(np.array(image.shape) - 1) / 2 @ steps_m
    return realtime.Frame(image, origin_m, *steps_m, np.ones(2), np.zeros(3), 1e10, "", "uniform", np.empty(0))
