"""Image formation for Python programs."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from realtime import machine
from realtime.api.frame import Frame
from realtime.api.history import Pulses, source_of
from realtime.dsp.workers import Workers
from realtime.findings import Finding
from realtime.focus.estimators import from_user
from realtime.formats.large_arrays import LargeArrays
from realtime.formats.phase_history.plain_arrays import site_from
from realtime.formers.settings import Processing
from realtime.formers.sliding.former import VideoFormer
from realtime.image.assembly.areas import AreaAssembler
from realtime.pipeline.runners.in_process import form_aperture
from realtime.plan.collection import Collection
from realtime.plan.scene_choice import SceneChoice
from realtime.plan.video import frames_of


class _Default(str):
    """A default that can be told from the same word passed by the caller."""


_NO_AUTOFOCUS = _Default("none")


def form(
    history: Pulses,
    *,
    extent_m: ArrayLike | None = None,
    aperture: float | str | None = None,
    algorithm: str = "auto",
    autofocus: str | Callable[..., ArrayLike] = _NO_AUTOFOCUS,
    window: str = "taylor-35",
    index: int = 0,
    site: ArrayLike | None = None,
    set: Mapping[str, Any] | None = None,
    area_m: ArrayLike | None = None,
    pixel_m: float | None = None,
    centre_m: ArrayLike | None = None,
    look_at: ArrayLike | None = None,
    look: str | None = None,
    beam_deg: float | None = None,
    squint_deg: float | None = None,
    conjugate: bool = False,
    error_db: float = -40,
    height_m: float | None = None,
    dem: str | os.PathLike[str] | None = None,
    memory_gb: float | None = None,
    step_deg: float | None = None,
) -> Frame:
    """Form one frame.

    history: a `PhaseHistory`, a mapping of its arrays, or anything that `load` takes.
    extent_m: the patch's side, or two; by default, what the radar was set for or else what the data supports.
    aperture: degrees of ground angle in a frame, or "all"; by default, as flown or else about square resolution cells.
    algorithm, window: as the command line's flags of those names.
    autofocus: a method's name, or your own estimator: a function from (n, samples) lines to the (samples - 1,) steps
        of their common phase error. It is "none" even for a recording that was flown with autofocus.
    index: which frame, when the history holds several.
    site: the scene centre's latitude, longitude and height, for a history that does not give them.
    set: other processing keys, such as {"processing.looks": 4}.
    area_m, pixel_m: (west, south, east, north) of one north-up image, from every pulse that sees it; and its spacing.
    centre_m, look_at: move the patch to (east, north), or to (latitude, longitude).
    look, beam_deg, squint_deg: "left" or "right", the width, and the angle ahead, of a beam fixed to its platform.
    conjugate: whether the samples' phase rises with range.
    error_db: the most that the image may differ from exact backprojection.
    height_m, dem: the surface to focus on: a level, or a raster of heights.
    memory_gb: what a frame may take. A larger one is formed in sections, and its arrays are in temporary files.
    step_deg: makes a video, whose frames start so many degrees apart and lie on one north-up grid.

    It raises InputError when the data or an argument cannot be used.
    """
    return next(_frames(**locals()))


def frames(
    history: Pulses,
    *,
    extent_m: ArrayLike | None = None,
    aperture: float | str | None = None,
    algorithm: str = "auto",
    autofocus: str | Callable[..., ArrayLike] = _NO_AUTOFOCUS,
    window: str = "taylor-35",
    index: int = 0,
    site: ArrayLike | None = None,
    set: Mapping[str, Any] | None = None,
    area_m: ArrayLike | None = None,
    pixel_m: float | None = None,
    centre_m: ArrayLike | None = None,
    look_at: ArrayLike | None = None,
    look: str | None = None,
    beam_deg: float | None = None,
    squint_deg: float | None = None,
    conjugate: bool = False,
    error_db: float = -40,
    height_m: float | None = None,
    dem: str | os.PathLike[str] | None = None,
    memory_gb: float | None = None,
    step_deg: float | None = None,
) -> Iterator[Frame]:
    """Return an iterator over the frames from number `index` on. The arguments are those of `form`.

    Each frame is formed when it is asked for. Given a path, only its own pulses are read.
    """
    return _frames(**locals())


def processing_of(
    algorithm: str,
    autofocus: str | Callable[..., ArrayLike],
    window: str,
    error_db: float,
    set: Mapping[str, Any] | None,
) -> Processing:
    """Return the settings that those keywords of `form` give."""
    processing = Processing(algorithm, "none" if callable(autofocus) else autofocus, window, error_db)
    if set:
        from realtime.scenario.reader import with_overrides

        processing = with_overrides(processing, set)
    return replace(processing, autofocus=from_user(autofocus)) if callable(autofocus) else processing


def _frames(
    history: Pulses,
    algorithm: str,
    autofocus: str | Callable[..., ArrayLike],
    window: str,
    index: int,
    site: ArrayLike | None,
    set: Mapping[str, Any] | None,
    error_db: float,
    **scene: Any,
) -> Iterator[Frame]:
    """Check all the arguments now, and return an iterator that does the work."""
    processing = processing_of(algorithm, autofocus, window, error_db, set)
    source = source_of(history)
    metadata = source.outline.metadata
    place = None if site is None else site_from(site)
    scheduled = frames_of(source, processing, choice := SceneChoice.of(**scene), place)
    scheduled.pulses_of(index)
    if autofocus is _NO_AUTOFOCUS and processing.autofocus == "none" != metadata.autofocus:
        Finding.OPTION.warn(
            f'this flight was imaged with autofocus="{metadata.autofocus}", and the default here is "none"; '
            "pass the one that you want"
        )

    # A stripmap's sections are each joined to the last, so all its frames up to `index` are formed.
    is_stripmap = metadata.strip is not None and metadata.strip.is_stripmap
    first = min(scheduled.frames) if is_stripmap else index
    collection = Collection(scheduled, first, site=place)
    video = VideoFormer(Workers(machine.threads()))
    formed = (
        form_aperture(pulses, processing, video=video)
        for where in collection.locations()
        for pulses in collection.read(where)
    )
    arrays = LargeArrays(machine.IMAGE_SHARE * choice.budget_bytes)
    add = arrays.trimming()(AreaAssembler(Workers(machine.threads()), zeros=arrays.zeros).add)
    whole = filter(None, map(add, formed))
    return (Frame(**vars(each.frame)) for each in whole if each.end.index >= index)
