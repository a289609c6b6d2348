"""Forms the two images of a pair on the same pixels, and brings them into register."""

from dataclasses import dataclass, replace
from math import ceil, degrees

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.patch import Patch
from radar_sim.numerics.phasor import phasors
from realtime import machine
from realtime.dsp.interpolation import REACH
from realtime.dsp.workers import Workers
from realtime.findings import Finding
from realtime.formers.settings import Processing
from realtime.image.assembly.areas import AreaAssembler
from realtime.image.frame import Frame
from realtime.pipeline.runners.in_process import form_aperture
from realtime.plan.area_design import AreaDesign
from realtime.plan.layout import Layout
from realtime.plan.method import MethodChooser
from realtime.plan.pairs import Pair
from realtime.plan.scene_choice import SceneChoice
from realtime.products.pairs.common_spectrum import Pass, cut_to_common
from realtime.products.pairs.interferogram import mean_fringe_rad
from realtime.products.pairs.registration import Registered, register
from realtime.pulses.sampling import Sampling, fits_look_frame
from realtime.pulses.source import PulseSource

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


def form_pair(pair: Pair, processing: Processing, choice: SceneChoice, shares_autofocus: bool) -> FormedPair:
    """Cut, form and register a pair. It is done again if the images show that the second track was far out."""
    former, offset_rad_m, moved_m = _Former(pair, processing, choice), np.zeros(2), np.zeros(3)
    first, second = pair.first, pair.second
    if shares_autofocus and processing.autofocus != "none":
        first, second = former.focused(first, second)
        former.processing = replace(processing, autofocus="none")
    while True:
        moved = second._replace(pulses=second.pulses.moved(moved_m))
        one, two = cut_to_common(first, moved, pair.centre_m, offset_rad_m)
        layout = former.layout(one)
        frame, other = former.form(one, layout), former.form(two, layout)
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


class _Former:
    """Forms any pass of a pair on given pixels, by the cheapest way that keeps to what the user chose."""

    def __init__(self, pair: Pair, processing: Processing, choice: SceneChoice) -> None:
        self._pair, self.processing, self._choice = pair, processing, choice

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
        choice = replace(self._choice, conjugate=False).with_defaults(beam)
        if beam.width_rad:
            choice = replace(choice, beam_deg=degrees(beam.width_rad), squint_deg=degrees(beam.squint_rad))
        source = PulseSource.in_memory(replace(pulses, metadata=pulses.metadata.without_apertures()))
        method = MethodChooser(source, self.processing, choice, pair.site).for_layout(0, layout, pair.surface)
        assembler = AreaAssembler(Workers(machine.threads()))
        *_, whole = (assembler.add(form_aperture(aperture, self.processing)) for aperture in method.apertures())
        assert whole is not None
        return whole.frame

    def focused(self, first: Pass, second: Pass) -> tuple[Pass, Pass]:
        """Return both passes, less the error in range that autofocus finds in the first at each bearing.

        Two estimates would differ by a constant, and that would be taken for height.
        """
        centre_m, pulses = self._pair.centre_m, first.pulses
        frame, axes = self.form(first, self.layout(first)), Patch.facing(pulses.position_m, centre_m, (0, 0)).axes
        track_m = (pulses.position_m - centre_m) @ axes.T
        tangents = geometry.tangent(track_m)
        if len(frame.autofocus_rad):
            places = np.linspace(0, 1, len(frame.autofocus_rad))
            error_rad = np.interp((tangents - tangents[0]) / (tangents[-1] - tangents[0]), places, frame.autofocus_rad)
            middle_hz = pulses.start_frequency_hz + (pulses.samples.shape[1] - 1) / 2 * pulses.frequency_step_hz
            error_m = error_rad / (RAD_PER_M_HZ * middle_hz)
        elif frame.track_m.shape == track_m.shape:  # which track autofocus has corrected
            error_m = np.linalg.norm(track_m, axis=1) - np.linalg.norm(frame.track_m - centre_m, axis=1)
            error_m -= np.polyval(np.polyfit(tangents, error_m, 1), tangents)  # a line would only move the image
        else:
            return first, second
        order = np.argsort(tangents)

        def corrected(one: Pass) -> Pass:
            own = geometry.tangent((one.pulses.position_m - centre_m) @ axes.T)
            # Two antennas' pulses are the same pulses, whatever their bearings.
            is_same = pulses.time_s is not None and np.array_equal(one.pulses.rising_times_s(), pulses.time_s)
            by_pulse_m = error_m if is_same else np.interp(own, tangents[order], error_m[order])
            return one._replace(pulses=replace(one.pulses, reference_range_m=one.pulses.reference_range_m + by_pulse_m))

        return corrected(first), corrected(second)
