"""A live flight: messages go in, and each frame's pulses come out as a capture file's would."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import AperturePulses
from radar_sim.model.raw_pulses import RawPulses
from realtime.findings import Finding
from realtime.formats.capture.antenna_track import TrackModel
from realtime.formats.capture.description import BACKGROUNDS, read_capture
from realtime.formats.capture.reader import SIGN, background_of, outline_of, plain_source, with_sign
from realtime.formats.capture.waveform import waveform_of
from realtime.formats.file_errors import with_filename
from realtime.formats.live.decoder import Decoder
from realtime.formats.live.spool import Spool
from realtime.formats.samples.interface import RawSamples
from realtime.formats.samples.layouts import LAYOUTS
from realtime.formers.settings import Processing
from realtime.plan.collection import Collection
from realtime.plan.live_video import LiveVideo
from realtime.plan.request import InputRequest
from realtime.plan.scans import Framing, next_framing
from realtime.plan.scheduled import ScheduledFrames, chosen_centre_m, one_site
from realtime.pulses.spotlight import FEWEST_PULSES


class LiveFlight:
    """One thread may call `take` while another uses the rest. Making one raises InputError if the capture is unfit."""

    def __init__(self, request: InputRequest, processing: Processing) -> None:
        self._choice, self._processing = replace(request.scene, conjugate=False), processing
        with with_filename(path := Path(request.paths[0])):
            capture = read_capture(path)
            self._model = TrackModel(capture)
            self.decoder = Decoder(capture, self._model)
            layout = LAYOUTS.get(capture.samples.layout or "")
            if layout and capture.samples.per_pulse:
                pulse = layout.decode(bytes(layout.pulse_bytes(choice := capture.samples.choice())), choice)
                waveform_of(capture.waveform, _as_raw(pulse))
        sign = request.scene.conjugate or capture.samples.conjugate
        sign = layout.is_conjugate if sign is None and layout else sign
        self.capture = capture if sign is None else with_sign(capture, sign)
        self.site, self.spool = one_site(self._model.site, request.site), Spool()
        self._centre_m = chosen_centre_m(self._choice, self.site)
        self._background: np.ndarray | None = None
        self._imaged: int | None = None
        self._video = (
            LiveVideo(self._choice, processing, self._centre_m)
            if self._choice.is_video(processing.frames_per_s)
            else None
        )

    def take(self, message: memoryview) -> list[RawPulses]:
        """Keep the pulses that a message completes, less the empty scene if the capture has one, and return them."""
        blocks = [self._less_the_empty_scene(block) for block in self.decoder.decode(message)]
        for block in blocks:
            self.spool.append(block)
        return blocks

    def next_framing(self, has_ended: bool) -> Framing | None:
        """Return what is due of the pulses that are held, or None if nothing is."""
        if (count := len(self.spool)) < FEWEST_PULSES:
            return Framing(0, count, self._choice) if has_ended and count else None
        waveform = waveform_of(self.capture.waveform, self.spool.raw(count))
        outline = outline_of(self.capture, waveform, self.spool.settings(count)[1], self.site)
        if self._video:
            return self._video.next_framing(outline, has_ended)
        return next_framing(outline, self._choice, self._centre_m, self._imaged, has_ended)

    def so_far(self) -> Framing:
        """Return the framing of all that is held, for a preview."""
        if self._video:  # its first frame is as near as any preview
            return Framing(0, 0, self._choice)
        is_spotlight = not self._choice.area_m and self._choice.aperture is not None
        return Framing(len(self.spool), 0, replace(self._choice, aperture="all") if is_spotlight else self._choice)

    def missing(self, framing: Framing) -> int:
        """Return how many pulses were lost between a frame's first and its last."""
        return int(np.ptp(self.spool.settings(framing.pulses)[0])) + 1 - framing.pulses

    def apertures(self, framing: Framing, index: int) -> Iterator[AperturePulses[Aperture]]:
        """Yield a frame's one aperture, or its sections."""
        track, capture = self.spool.settings(framing.pulses)[1], self.capture
        if self._model.log and track.time_s is not None and capture.samples.layout:
            self._model.log.warn_of_gaps(track.time_s)
        if capture.samples.background not in BACKGROUNDS:
            capture = capture.model_copy(update={"samples": capture.samples.model_copy(update={"background": "none"})})
        source = plain_source(capture, self.spool.raw(framing.pulses), track, self.site)
        if framing.released:  # every frame must have the same sign
            self.capture = with_sign(self.capture, source.findings[SIGN] == "yes")
        if self._video:
            yield from self._video.apertures(source, index)
            return
        frames = ScheduledFrames(source, self._processing, framing.choice)
        yield from Collection(frames).read(next(frames.locations(0))._replace(frame=index))

    def release(self, framing: Framing) -> None:
        """Forget the pulses that no later frame needs."""
        if self._video:
            return self.spool.release(framing.released)
        if not framing.pulses and (unused := framing.released - (self._imaged or 0)) > 0 and not self._choice.area_m:
            Finding.UNUSED_PULSES.warn(f"the last {unused} pulses do not fill a frame, and are not imaged")
        self.spool.release(framing.released)
        if framing.pulses or self._imaged is not None:
            self._imaged = max(framing.pulses - framing.released, 0)

    def _less_the_empty_scene(self, block: RawPulses) -> RawPulses:
        if self.capture.samples.background in BACKGROUNDS:
            return block
        if self._background is None:
            self._background = background_of(self.capture, _as_raw(block.samples))
        return replace(block, samples=block.samples - self._background)


def _as_raw(samples: np.ndarray) -> RawSamples:
    return RawSamples("a live radar", len(samples), samples.shape[1], np.iscomplexobj(samples), samples.__getitem__)
