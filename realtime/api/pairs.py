"""Coherent change and height, for Python programs."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from realtime.api.history import Input, pulses_of
from realtime.api.keywords import FORMING, chosen
from realtime.api.printing import brief
from realtime.errors import explaining_extras
from realtime.formats.atomic_files import make_parent
from realtime.formats.images.pair_maps import write_map
from realtime.options import Options
from realtime.pipeline.pairs.mapping import map_of
from realtime.plan.pairs import channels_of
from realtime.products.pairs import change as changes
from realtime.products.pairs import height as heights
from realtime.products.pairs import maps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PairMap(maps.PairMap):
    """A map of change or of height. Its attributes are the arrays of `change.npz` or `height.npz`."""

    def save(self, path: str | os.PathLike[str], *, crs: object = None) -> None:
        """Write the map in the format that the name ends in: `.npz`, `.png` or `.tif`.

        A GeoTIFF is in `crs`, as a frame's is. With no site, it is in the input's own east and north.
        """
        with explaining_extras():
            make_parent(path := Path(path))
            write_map(path, self, Options.of(crs=crs).crs)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map, north up and in metres, on some matplotlib axes or on new ones. Return them."""
        with explaining_extras():
            from realtime.api.plotting import draw_map
        return draw_map(self, ax)

    def __repr__(self) -> str:
        return brief("PairMap", {"of": self.kind} | self.description())


def change(first: Input, second: Input, *, looks: float = changes.LOOKS, **keywords: Any) -> PairMap:
    """Return the coherence between two passes: near 1 on still ground, low where it changed, and NaN where too dark.

    first, second: each is anything that `form` takes.
    looks: how many resolution cells each value is a mean over.
    keywords: those of `form`. The ground is what they would give for `first`.

    It raises InputError, with the angle that would do, if the passes are too far apart to be coherent.
    """
    return _map("change", first, second, keywords | {"looks": looks})


def height(
    first: Input,
    second: Input,
    *,
    looks: float = heights.LOOKS,
    least_coherence: float = heights.LEAST_COHERENCE,
    **keywords: Any,
) -> PairMap:
    """Return the ground's height at its true east and north, from two antennas or two passes. It is NaN where unknown.

    The cycle of phase is the one that puts the centre nearest to the surface that is focused on.

    first, second: each is anything that `form` takes. An antenna that only receives has its positions half way to the
        transmitter's.
    looks: how many resolution cells each value is a mean over.
    least_coherence: ground that is less coherent is unknown.
    keywords: those of `form`. The ground is what they would give for `first`.
    """
    return _map("height", first, second, keywords | {"looks": looks, "least_coherence": least_coherence})


def _map(kind: str, first: Input, second: Input, keywords: dict[str, Any]) -> PairMap:
    options, processing = chosen(
        keywords, [*(name for name in FORMING if name != "step_deg"), "looks", "least_coherence"]
    )
    inputs = list(map(pulses_of, (first, second), channels_of(options.channel)))
    return PairMap(**vars(map_of(kind, inputs, options, processing)))
