"""Who collected some pulses, and how."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Provenance:
    """What an input says of itself, for its images' files to repeat. Text is empty where it is not known."""

    collector: str = ""
    core_name: str = ""
    mode: str = ""  # SPOTLIGHT, STRIPMAP or DYNAMIC STRIPMAP
    polarisation: str = ""  # transmitted and received, as "H:V"
    classification: str = ""
    is_calibrated: bool = False  # if so, a point of one square metre has amplitude 1 in a frame


UNKNOWN = Provenance()
SIMULATED = Provenance("osar simulator", mode="SPOTLIGHT", is_calibrated=True)
