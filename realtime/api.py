"""Image formation for Python programs."""

from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.settings import Processing
from realtime.formats.pulse_source import PulseSource
from realtime.image.frame import Frame
from realtime.pipeline.runners.in_process import form_aperture
from realtime.sources.collection import Collection
from realtime.sources.scheduled import ScheduledFrames, schedule_for


def form(
    history: PhaseHistory,
    *,
    extent_m: float | None = None,
    aperture: float | str | None = None,
    algorithm: str = "auto",
    autofocus: str = "none",
    window: str = "taylor-35",
    index: int = 0,
) -> Frame:
    """Form one frame from what `realtime.load` returned.

    extent_m: side of the square ground patch; by default, what the data supports.
    aperture: degrees of ground angle in a frame, or "all"; by default, about square resolution cells.
    algorithm, autofocus, window: as the command line's flags of those names.
    index: which frame, when the history holds several apertures.

    Raises InputError when the data or an argument cannot be used.
    """
    processing = Processing(algorithm=algorithm, autofocus=autofocus, window=window)
    source = PulseSource.in_memory(history)
    collection = Collection(ScheduledFrames(source, schedule_for(history, processing, aperture, extent_m)), index)
    return form_aperture(next(collection.read(next(collection.locations()))), processing).frame
