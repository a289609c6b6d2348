"""The algorithms that a user can name. To add one, write its `Former` and list it here.

The planner imports each when it is first wanted, so that reading this list loads no numerical library.
"""

from typing import NamedTuple


class Entry(NamedTuple):
    """Where an algorithm's class is, as `module:name`. One with no location leaves the choice to the planner."""

    location: str = ""
    needs_stripmap: bool = False
    forms_areas: bool = False  # if so, it takes any track, and its plan for an `AreaAperture` is a plain `Plan`
    forms_sections: bool = False  # if so, a large spotlight patch is given to it as several `PatchSection`s
    keys: tuple[str, ...] = ("autofocus", "error_db")  # the settings that it reads, of those that not all do


_OSA_KEYS = (*Entry().keys, "focus_vectors", "subaperture_pulses", "overlap")
_TIER_KEYS = (*Entry().keys, "focus_vectors", "azimuth_tiers", "range_tiers")


ALGORITHMS = {
    "auto": Entry(forms_areas=True, forms_sections=True),
    "osa": Entry("realtime.formers.osa.algorithm:OverlappedSubapertures", keys=_OSA_KEYS),
    "pfosa": Entry("realtime.formers.osa.algorithm:OverlappedSubapertures", keys=_OSA_KEYS),
    "tsa": Entry("realtime.formers.tiered.algorithm:TieredSubapertures", forms_sections=True, keys=_TIER_KEYS),
    "pfa": Entry("realtime.formers.tiered.algorithm:PolarFormat", keys=(*Entry().keys, "focus_vectors")),
    "bp": Entry("realtime.formers.backprojection.algorithm:Backprojection", forms_areas=True),
    "ffbp": Entry("realtime.formers.backprojection.algorithm:FactorisedBackprojection", forms_areas=True),
    "ssc": Entry(needs_stripmap=True),
    "doppler": Entry(
        "realtime.formers.doppler.algorithm:DopplerCorrelator", needs_stripmap=True, keys=("looks", "focused_arrays")
    ),
}


def needs_stripmap(name: str) -> bool:
    """Return whether `name` is an algorithm that takes only the pulses of a fixed beam."""
    return ALGORITHMS.get(name, Entry()).needs_stripmap
