"""Image formation for Python programs."""

from collections.abc import Iterator
from typing import Any

from realtime import machine
from realtime.api.frame import Frame
from realtime.api.history import Input, pulses_of, scenario_of
from realtime.api.keywords import FORMING, chosen, takes
from realtime.dsp.workers import Workers
from realtime.findings import Finding
from realtime.formats.large_arrays import LargeArrays
from realtime.formers.planner import Formers
from realtime.formers.settings import Processing
from realtime.image.assembly.areas import AreaAssembler
from realtime.pipeline.verdict import Judge
from realtime.plan.frames import Frames


@takes(FORMING)
def form(history: Input, **keywords: Any) -> Frame:
    """Form one frame, from a `PhaseHistory`, a mapping of its arrays, or anything that `load` takes.

    `autofocus` may also be your own estimator: a function from (n, samples) lines to the (samples - 1,) steps of their
    common phase error. It raises InputError when the data or a keyword cannot be used.
    """
    return next(frames(history, **keywords))


@takes(FORMING)
def frames(history: Input, **keywords: Any) -> Iterator[Frame]:
    """Return an iterator over the frames from number `index` on. The arguments are those of `form`.

    Each frame is formed when it is asked for. Given a path, only its own pulses are read.
    """
    options, processing = chosen(keywords, FORMING)
    pulses = pulses_of(history, options.channel)
    planned = Frames(pulses, options, processing)
    for key, flown in pulses.outline.metadata.imaged_with:
        if (
            key != "algorithm"
            and keywords.get(key) is None
            and getattr(processing, key) == getattr(Processing, key) != flown
        ):
            Finding.OPTION.warn(
                f'this flight was imaged with {key}="{flown}", and the default here is "{getattr(Processing, key)}"; '
                "pass the one that you want"
            )
    workers, formers = Workers(machine.threads()), Formers()
    arrays = LargeArrays(machine.IMAGE_SHARE * planned.request.budget_bytes)
    add = arrays.trimming()(AreaAssembler(workers, zeros=arrays.zeros).add)
    tasks = (task for wanted in planned.wanted() for task in planned.tasks(wanted))
    whole = filter(None, (add(task.form(workers, formers)) for task in tasks))
    judge = Judge(scenario_of(history), planned.request.is_video)
    return (Frame(**vars(judge.judged(each).frame)) for each in whole if not each.end.is_lead_in)
