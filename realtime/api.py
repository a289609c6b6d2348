"""Image formation for Python programs."""

from functools import cache

from threadpoolctl import ThreadpoolController

from radar_sim.model.phase_history import PhaseHistory
from realtime import machine
from realtime.algorithms.former import Source, form_frame
from realtime.algorithms.settings import Processing
from realtime.dsp.windows import window_named
from realtime.dsp.workers import Workers
from realtime.formats.phase_history.stored import Provenance, StoredPulses
from realtime.image.frame import Frame
from realtime.sources.collection import frame_cuts, recorded_aperture, require_frame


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
    stored = StoredPulses("", history, history.__getitem__, getattr(history, "provenance", Provenance()))
    cuts = frame_cuts(stored, aperture)
    require_frame(index, len(cuts))
    recorded, end = recorded_aperture(index, stored.load(cuts[index]), extent_m, window_named(window))
    machine.require_memory(recorded.aperture, "give a smaller extent or aperture")
    return form_on_all_cores(recorded, processing).flown(end)


def form_on_all_cores(recorded: Source, processing: Processing, threads: int = 0) -> Frame:
    # The workers already fill every core, so a threaded BLAS would only fight them.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return form_frame(recorded, processing, Workers(threads or machine.threads()))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
