"""Drives the stages in this process, with threads in place of sockets."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

from threadpoolctl import ThreadpoolController

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import AperturePulses
from realtime import machine
from realtime.dsp.workers import Workers
from realtime.formers.interface import Share
from realtime.formers.planner import algorithm_of
from realtime.formers.settings import Processing
from realtime.formers.sliding.former import VideoFormer
from realtime.image.frame import FormedFrame
from realtime.pipeline.events import FrameFlown, FrameStarted
from realtime.pipeline.monitoring.pulse_telemetry import telemetry_of
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages.coarse import CoarseStage
from realtime.pipeline.stages.fine import FineStage
from realtime.pipeline.stages.preprocess import planned
from realtime.pipeline.stages.range import RangeStage
from realtime.plan.collection import Collection
from realtime.plan.interface import FrameLocation
from realtime.stream.work import Event


def form_aperture(
    pulses: AperturePulses[Aperture], processing: Processing, threads: int = 0, video: VideoFormer | None = None
) -> FormedFrame:
    """Form an aperture whose pulses are all at hand, on so many threads; 0 is one for each core.

    Each thread has a coarse and a range stage of its own, for its share of the subapertures. All feed one fine stage.
    `video` keeps the work that a video's frames share.
    """
    workers = Workers(threads or machine.threads())
    # The workers already fill every core, so a threaded BLAS would only fight them.
    with _thread_pools().limit(limits=1, user_api="blas"):
        (plan, conditioned), fine = planned(pulses, processing, workers), FineStage(workers, video=video)
        fine.push(plan)

        def take_through(share: Share) -> None:
            stages = Chain(CoarseStage(share), RangeStage(Workers()))
            for message in stages.run(chain([plan], conditioned.read(share.pulses))):
                if message is not plan:
                    fine.push(message)

        workers.run(take_through, algorithm_of(plan).shares(plan, workers.count))
        return next(message for message in fine.push(pulses.end) if isinstance(message, FormedFrame))


def form_frame(
    collection: Collection,
    location: FrameLocation,
    processing: Processing,
    threads: int,
    video: VideoFormer | None = None,
) -> Iterator[Event | FormedFrame]:
    """Yield what the stages ahead of the sink would for one frame: their events, and each aperture once formed."""
    for pulses in collection.read(location):
        pulses = replace(pulses, end=replace(pulses.end, sent_at_s=time.time()))
        yield Event(FrameStarted(pulses.aperture, pulses.end.sent_at_s))
        yield Event(telemetry_of(pulses))
        if pulses.end.is_last_section:
            yield Event(FrameFlown(location.frame, 0.0, location.pulses))
        yield form_aperture(pulses, processing, threads, video)
        del pulses


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
