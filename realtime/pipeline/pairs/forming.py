"""Forms the two images of a pair on the same pixels, and brings them into register."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.patch import Patch
from radar_sim.numerics.phasor import phasors
from realtime import machine
from realtime.dsp.interpolation import REACH
from realtime.dsp.workers import Workers
from realtime.findings import Finding
from realtime.focus.correction import range_errors_m
from realtime.image.assembly.areas import AreaAssembler
from realtime.image.frame import Frame
from realtime.options import Options
from realtime.plan.area_design import AreaDesign
from realtime.plan.layout import Layout
from realtime.plan.pairs import Pair
from realtime.plan.tiling import Tiler
from realtime.products.pairs.common_spectrum import Pass, cut_to_common
from realtime.products.pairs.interferogram import mean_fringe_rad
from realtime.products.pairs.registration import Registered, register
from realtime.pulses.sampling import Sampling, fits_look_frame
from realtime.pulses.source import Pulses

_BYTES_PER_PIXEL = 200
_MARGIN_SHARE = 0.12  # of a side: room for the navigators' offset, and for ground that lays over out of the patch
_NOTABLE_WIDTHS = 4.0  # of shift, beyond the margin
_NOTABLE_FRINGE_RAD = 0.2  # across the response's width; it costs 0.5% of coherence


@dataclass(frozen=True)
class FormedPair:
    """A pair's images in register, and what they were formed from."""

    images: Registered
    frame: Frame  # the first image, whose pixels both have
    first: Pass
    second: Pass
    shift_m: np.ndarray  # (2,) east and north, of the second image as its own track placed it


def form_pair(pair: Pair, shares_autofocus: bool) -> FormedPair:
    """Cut, form and register a pair. It is done again if the images show that the second track was far out."""
    imager, offset_rad_m, moved_m = _PairImager(pair), np.zeros(2), np.zeros(3)
    first, second = pair.first, pair.second
    if shares_autofocus and imager.processing.autofocus != "none":
        first, second = imager.focused(first, second)
        imager.processing = replace(imager.processing, autofocus="none")
    while True:
        moved = second._replace(pulses=second.pulses.moved(moved_m))
        one, two = cut_to_common(first, moved, pair.centre_m, offset_rad_m)
        layout = imager.layout(one)
        frame, other = imager.form(one, layout), imager.form(two, layout)
        width, sight_m = frame.resolution_m / frame.pixel_m, frame.axes @ (pair.centre_m - frame.antenna_m)
        azimuth = np.array([-sight_m[1], sight_m[0]]) / np.linalg.norm(sight_m)
        images = register(frame.image, other.image * phasors(other.carrier_rad - frame.carrier_rad), width, azimuth)
        shift_m, fringe_rad = images.mean_shift * frame.pixel_m, mean_fringe_rad(images.smooth)
        margin_m = np.subtract(layout.patch.sides_m, pair.patch.sides_m) / 2
        if not moved_m.any() and (np.abs(shift_m) > np.maximum(margin_m, _NOTABLE_WIDTHS * frame.resolution_m)).any():
            moved_m = -shift_m @ frame.axes
        elif images.is_matched and not offset_rad_m.any() and np.linalg.norm(fringe_rad * width) > _NOTABLE_FRINGE_RAD:
            offset_rad_m = (fringe_rad / frame.pixel_m) @ frame.axes[:, :2]
        else:
            break
    if not images.is_matched:
        message = "the two images' speckle does not match anywhere, so they are not registered"
        Finding.REGISTRATION.warn(f"{message}; check that both inputs see this ground, and are in focus")
    return FormedPair(images, frame, one, two, (shift_m @ frame.axes - moved_m)[:2])


class _PairImager:
    """Forms any pass of a pair on given pixels, by the cheapest way that keeps to what the user chose."""

    def __init__(self, pair: Pair) -> None:
        self._pair, self.processing = pair, pair.request.processing

    def layout(self, one: Pass) -> Layout:
        """Return square pixels that are fine enough for a pass, about the pair's ground and a margin."""
        patch, window = self._pair.patch, self.processing.weighting
        pixels_m = AreaDesign(one.pulses, one.beam, window).with_pixels(Layout(patch)).pixel_m
        assert pixels_m is not None
        pixel_m, sides_m = pixels_m[0], np.array(patch.sides_m)
        margin_m = _MARGIN_SHARE * sides_m.max() + REACH * pixel_m
        facing = Patch.facing(one.pulses.position_m, patch.centre_m, patch.sides_m)
        if not one.beam.width_rad and fits_look_frame(one.pulses, facing):  # the margin must not alias
            turn = np.abs(facing.axes[:2] @ patch.axes[:2].T)
            repeats_m = Sampling(one.pulses.moved(-np.array(patch.centre_m)), facing, window).unambiguous_sides_m
            room_m = (0.97 * repeats_m - 3 * REACH * pixel_m - turn @ sides_m) / (2 * turn.sum(axis=1))
            margin_m = float(np.clip(room_m.min(), 0, margin_m))
        elif not one.beam.width_rad or self._pair.first.pulses.metadata.beam:  # nor reach under a close track
            margin_m = REACH * pixel_m
        down, across = (2 * ceil((side_m / 2 + margin_m) / pixel_m - 1e-6) for side_m in sides_m)
        what = f"a pair of images of {down + 1} x {across + 1} pixels"
        machine.require_bytes(_BYTES_PER_PIXEL * down * across, what, "give a smaller --area or --extent")
        return Layout(Patch(patch.centre_m, patch.bearing_rad, (down * pixel_m, across * pixel_m)), pixels_m)

    def form(self, one: Pass, layout: Layout) -> Frame:
        """Return a pass's image on a layout, with a carrier for each pixel."""
        pair, (pulses, beam) = self._pair, one
        metadata = replace(pulses.metadata.without_apertures(), beam=beam, site=pair.request.site)
        request = replace(
            pair.request, options=Options(memory_gb=pair.request.options.memory_gb), processing=self.processing
        )
        tiling = Tiler(Pulses(replace(pulses, metadata=metadata)), request).for_layout(layout, pair.surface)
        assembler = AreaAssembler(workers := Workers(machine.threads()))
        *_, whole = (assembler.add(task.form(workers)) for task in tiling.tasks(False))
        assert whole is not None
        return whole.frame

    def focused(self, first: Pass, second: Pass) -> tuple[Pass, Pass]:
        """Return both passes, less the error in range that autofocus finds in the first at each bearing.

        Two estimates would differ by a constant, and that would be taken for height.
        """
        centre_m, pulses = self._pair.centre_m, first.pulses
        error_m = range_errors_m(self.form(first, self.layout(first)), pulses)
        axes = Patch.facing(pulses.position_m, centre_m, (0, 0)).axes
        tangents = geometry.tangent((pulses.position_m - centre_m) @ axes.T)
        order = np.argsort(tangents)

        def corrected(one: Pass) -> Pass:
            own = geometry.tangent((one.pulses.position_m - centre_m) @ axes.T)
            # Two antennas' pulses are the same pulses, whatever their bearings.
            is_same = pulses.time_s is not None and np.array_equal(one.pulses.rising_times_s(), pulses.time_s)
            by_pulse_m = error_m if is_same else np.interp(own, tangents[order], error_m[order])
            return one._replace(pulses=replace(one.pulses, reference_range_m=one.pulses.reference_range_m + by_pulse_m))

        return corrected(first), corrected(second)
