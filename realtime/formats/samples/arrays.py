"""Finds the pulses, the samples, the receivers, and I and Q among the axes of an array."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from realtime.errors import InputError, suggest
from realtime.formats.samples import values
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.sizes import check_receivers, cut_into_pulses
from realtime.formats.samples.stored import Stored
from realtime.pulses.source import blank_samples

_FEWEST_PLAUSIBLE = 8  # samples in a pulse; narrower arrays are settings or tracks
_MOST_LISTED = 20
_MOST_RECEIVERS = 64  # that an axis is offered as


@dataclass(frozen=True)
class _Axes:
    """One reading of an array. With no axis of samples, the pulses follow one another along their own."""

    pulse: int
    sample: int | None = None
    receiver: int | None = None  # with none, the receivers take turns within a pulse
    part: int | None = None  # I and Q


def open_named(kind: str, arrays: Mapping[str, Stored], choice: SampleChoice) -> RawSamples:
    """Open the array that the capture names, or else the only one that could hold samples."""
    name = chosen_name(arrays, choice)
    return open_array(f"{kind} {name}", arrays[name], choice)


def chosen_name(arrays: Mapping[str, Stored], choice: SampleChoice) -> str:
    """Return the full name of the samples' array. Nested names are parted by slashes, for which dots may stand."""
    numeric = {name: array for name, array in arrays.items() if values.is_numeric(array.dtype)}
    if not numeric:
        raise InputError("it holds no array of numbers")
    if choice.name is None:
        large = [name for name, array in numeric.items() if prod(array.shape) >= _FEWEST_PLAUSIBLE]
        # Times, frequencies and positions are often saved beside the samples, but are far fewer.
        most = max(prod(array.shape) for array in numeric.values())
        found = [
            name
            for name in large
            if _FEWEST_PLAUSIBLE * prod(numeric[name].shape) > most
            or sum(length >= _FEWEST_PLAUSIBLE for length in numeric[name].shape) > 1
        ]
        if len(found) != 1:
            raise InputError(f"samples.name is missing; choose from {_listed(numeric, found or list(numeric))}")
        return found[0]
    if choice.name in arrays:
        return choice.name
    wanted = "/" + choice.name.lower().replace(".", "/").strip("/")
    paths = {name: "/" + name.lower().replace(".", "/") for name in arrays}
    found = [name for name in arrays if paths[name] == wanted] or [n for n in arrays if paths[n].endswith(wanted)]
    if len(found) > 1:
        raise InputError(
            f"samples.name is {choice.name!r}, which may be any of {_listed(arrays, found)}; give it whole"
        )
    if not found:
        remedy = suggest(choice.name, list(numeric)[:_MOST_LISTED])
        raise InputError(f"samples.name is {choice.name!r}, but it has no such array; {remedy}")
    return found[0]


def _listed(arrays: Mapping[str, Stored], names: list[str]) -> str:
    listed = ", ".join(f"{name} ({_in_words(arrays[name].shape)})" for name in names[:_MOST_LISTED])
    return listed + (f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else "")


def _in_words(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "one value"


def open_array(kind: str, array: Stored, choice: SampleChoice, may_hold_parts: bool = True) -> RawSamples:
    """Open an array as pulses x samples, unless its shape and the capture's keys show another order.

    A last axis of two real numbers is I and Q, if the array `may_hold_parts`.
    """
    if not values.is_numeric(array.dtype):
        raise InputError(f"its array holds {array.dtype}; it must hold real or complex numbers")
    if prod(array.shape) < 2:
        raise InputError(f"it holds no samples: its array is {_in_words(array.shape)}")
    return _open(kind, array, _reading(array, choice, may_hold_parts and not values.is_complex(array.dtype)), choice)


def open_channels(kind: str, array: Stored, choice: SampleChoice) -> RawSamples:
    """Open a (samples, channels) recording. Several channels are the receivers, and in one alone they take turns."""
    if array.shape[1] == 1:
        return _open(kind, array, _Axes(0), choice)
    check_receivers(choice, array.shape[1])
    return _open(kind, array, _Axes(0, receiver=1), choice)


def open_iq(kind: str, array: Stored, choice: SampleChoice) -> RawSamples:
    """Open a (samples, 2) recording of I and Q."""
    return _open(kind, array, _Axes(0, part=1), choice)


def _open(kind: str, array: Stored, axes: _Axes, choice: SampleChoice) -> RawSamples:
    pulses, per_pulse = _size(array.shape, axes, choice)
    turns = choice.receivers if axes.receiver is None else 1
    stride = turns * per_pulse if axes.sample is None else 1
    order = [axis for axis in (axes.receiver, axes.pulse, axes.sample, axes.part) if axis is not None]
    blank_samples(pulses, per_pulse)
    is_count = array.dtype.kind == "u" and values.is_lost_by_centring(array.along(axes.pulse, slice(0, stride)))

    def read(cut: slice) -> np.ndarray:
        block = array.along(axes.pulse, slice(cut.start * stride, cut.stop * stride))
        block = np.moveaxis(block.astype(np.float64) if is_count else block, order, range(len(order)))
        if axes.receiver is not None:
            block = block[choice.receiver]
        block = block.reshape(cut.stop - cut.start, turns, per_pulse, -1)[:, choice.receiver if turns > 1 else 0]
        return values.single(block[..., 0]) if axes.part is None else values.from_parts(block[..., 0], block[..., 1])

    return RawSamples(kind, pulses, per_pulse, axes.part is not None or values.is_complex(array.dtype), read)


def _reading(array: Stored, choice: SampleChoice, may_hold_parts: bool) -> _Axes:
    shape, said = array.shape, f"its array is {_in_words(array.shape)}"
    readings = list(_readings(shape, choice.receivers, may_hold_parts))
    if not readings:
        counts = [count for count in range(1, _MOST_RECEIVERS + 1) if any(_readings(shape, count, may_hold_parts))]
        if not counts:
            raise InputError(f"{said}; save it as pulses x samples, or as pulses x receivers x samples")
        raise InputError(
            f"samples.receivers is {choice.receivers}, but {said}; "
            f"samples.receivers = {' or '.join(map(str, counts))} would fit"
        )
    fitting: dict[_Axes, tuple[int, int]] = {}
    faults = []
    for axes in readings:
        try:
            fitting[axes] = _size(shape, axes, choice)
        except InputError as fault:
            faults.append(fault)
    if not fitting:
        raise faults[0]
    timed = [axes for axes, (pulses, _) in fitting.items() if pulses == choice.expected_pulses]
    best, *others = timed or fitting
    if choice.per_pulse is None and not timed and readings[0] not in fitting:
        raise faults[0]  # nothing shows that the array is in another order
    if rivals := [axes for axes in others if axes.part != best.part]:
        remedy = "save it as complex numbers, or with the receivers before the samples"
        if (lengths := (fitting[best][1], fitting[rivals[0]][1]))[0] != lengths[1]:
            remedy = f"set samples.per_pulse = {lengths[0]} for I and Q, or {lengths[1]} for receivers"
        raise InputError(f"{said}, and its last axis may be I and Q or the two receivers; {remedy}")
    return best


def _readings(shape: tuple[int, ...], receivers: int, may_hold_parts: bool) -> Iterator[_Axes]:
    """Yield what the axes may be, the most usual first. Those of length one mean nothing."""
    axes = [axis for axis, length in enumerate(shape) if length > 1]
    if len(axes) > 1 and shape[axes[-1]] == 2 and may_hold_parts:
        yield from (replace(reading, part=axes[-1]) for reading in _orders(shape, axes[:-1], receivers))
        if receivers != 2:
            return
    yield from _orders(shape, axes, receivers)


def _orders(shape: tuple[int, ...], axes: list[int], receivers: int) -> Iterator[_Axes]:
    matching = [axis for axis in axes if shape[axis] == receivers and len(axes) > 1]
    # Pulses x receivers x samples is the order of a bare file, so the middle axis is tried first.
    for receiver in sorted(matching, key=lambda axis: axis != axes[1]) or [-1]:
        rest = [axis for axis in axes if axis != receiver]
        own = receiver if matching else None
        if len(rest) == 1:
            yield _Axes(rest[0], None, own)
        elif len(rest) == 2:
            yield _Axes(rest[0], rest[1], own)
            yield _Axes(rest[1], rest[0], own)


def _size(shape: tuple[int, ...], axes: _Axes, choice: SampleChoice) -> tuple[int, int]:
    """Return the pulses and their length under one reading. Raise InputError if the keys contradict it."""
    turns = choice.receivers if axes.receiver is None else 1
    if axes.sample is None:
        return cut_into_pulses(shape[axes.pulse] * choice.receivers // turns, choice)
    row, said = shape[axes.sample], f"its array is {_in_words(shape)}"
    if row % turns == 0 and choice.per_pulse in (None, row // turns):
        return shape[axes.pulse], row // turns
    remedies = [] if row % turns else [f"samples.per_pulse = {row // turns}"]
    if axes.receiver is None and choice.per_pulse and row % choice.per_pulse == 0:
        remedies.append(f"samples.receivers = {row // choice.per_pulse}")
    if row % turns:
        raise InputError(
            f"samples.receivers is {turns}, but {said}, and {turns} does not divide a row of {row}; "
            f"{remedies[0] if remedies else 'samples.receivers = 1'} would fit"
        )
    raise InputError(f"samples.per_pulse is {choice.per_pulse}, but {said}; {' or '.join(remedies)} would fit")
