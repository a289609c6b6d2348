"""All the stages up to the sink in one process, with no sockets."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from radar_sim.model.aperture import ApertureEnd
from realtime.algorithms.former import Source
from realtime.algorithms.settings import Processing
from realtime.api import form_on_all_cores
from realtime.pipeline.messages import FormedFrame, FrameFlown, FrameStarted
from realtime.pipeline.stages.reader import steering_of
from realtime.preprocess.deskew import FlownAperture


def formed_with_events(
    sources: Iterator[tuple[Source, ApertureEnd]], processing: Processing, threads: int
) -> Iterator[Any]:
    """For each aperture, what the reader would tell the supervisor, and then its `FormedFrame` frame."""
    for source, end in sources:
        end = replace(end, sent_at_s=time.time())
        pulses = source.aperture.grid.pulses if isinstance(source, FlownAperture) else len(source.history)
        yield FrameStarted(source.aperture, end.sent_at_s)
        yield steering_of(source)
        if end.is_last_section:
            yield FrameFlown(end.index, end.aperture_s * end.section[1], 0.0, pulses, is_skipped=False)
        yield FormedFrame(form_on_all_cores(source, processing, threads).flown(end), end)
        del source
