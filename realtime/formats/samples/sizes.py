"""Checks a capture's keys against the number of samples in its file, and says which values would fit."""

from math import isqrt

import numpy as np

from realtime.errors import InputError
from realtime.formats.samples.interface import SampleChoice
from realtime.pulses.source import LONGEST_PULSE


def check_choice(choice: SampleChoice) -> None:
    """Raise InputError if a key has a value that fits no file."""
    if choice.per_pulse is not None and not 1 <= choice.per_pulse <= LONGEST_PULSE:
        raise InputError(f"samples.per_pulse is {choice.per_pulse}; it must be from 1 to {LONGEST_PULSE}")
    if choice.receivers < 1:
        raise InputError(f"samples.receivers is {choice.receivers}; it must be 1 or more")
    if not 0 <= choice.receiver < choice.receivers:
        raise InputError(
            f"samples.receiver is {choice.receiver} and samples.receivers is {choice.receivers}; "
            f"receivers count from 0, so the last is {choice.receivers - 1}"
        )


def check_receivers(choice: SampleChoice, held: int) -> None:
    """Raise InputError unless the capture gives the number of receivers that the file is known to hold."""
    if choice.receivers != held:
        raise InputError(
            f"samples.receivers is {choice.receivers}, but it holds {held}; set samples.receivers = {held}"
        )


def refuse_name(choice: SampleChoice) -> None:
    """Raise InputError if the capture names an array, in a file that has only one."""
    if choice.name is not None:
        raise InputError(f"samples.name is {choice.name!r}, but this kind of file has no names; leave samples.name out")


def cut_into_pulses(samples: int, choice: SampleChoice, multiple: int = 1) -> tuple[int, int]:
    """Return the number of pulses, and each receiver's samples in one, in a run of all the receivers' samples.

    Only a multiple of `multiple` is offered in place of a `per_pulse` that does not fit.
    """
    if not samples:
        raise InputError("it holds no samples")
    each, odd = divmod(samples, choice.receivers)
    if odd:
        counts = ", ".join(str(count) for count in range(1, 17) if samples % count == 0)
        raise InputError(
            f"samples.receivers is {choice.receivers}, which does not divide its {samples} samples; these do: {counts}"
        )
    held = f"its {each} samples" + (" for each receiver" if choice.receivers > 1 else "")
    if choice.per_pulse is None:
        raise InputError(f"samples.per_pulse is missing, and is needed to cut {held}; {_fits(each, choice, multiple)}")
    pulses, left = divmod(each, choice.per_pulse)
    if left or choice.per_pulse % multiple:
        fault = f"leaves {left} of {held} over" if left else f"is not a multiple of {multiple}, as the layout needs"
        raise InputError(f"samples.per_pulse is {choice.per_pulse}, which {fault}; {_fits(each, choice, multiple)}")
    return pulses, choice.per_pulse


def _fits(samples: int, choice: SampleChoice, multiple: int) -> str:
    if choice.expected_pulses and samples % (choice.expected_pulses * multiple) == 0:
        return (
            f"samples.per_pulse = {samples // choice.expected_pulses} gives the {choice.expected_pulses} pulses timed"
        )
    lengths = np.arange(multiple, min(samples, LONGEST_PULSE) + 1, multiple)
    lengths = lengths[samples % lengths == 0]
    if not len(lengths):
        return "no value fits, so the file may be cut short"
    nearest = lengths[np.argsort(np.abs(np.log(lengths / (choice.per_pulse or isqrt(samples)))))[:4]]
    return f"values that fit include {', '.join(map(str, sorted(nearest)))}, unless the file is cut short"
