"""CTM2 for the tiers: the phase history of every tile of the first two, until the aperture ends.

It is nearly as large as the range-Doppler image and the frame together, and neither is needed before it is read. So it
borrows their memory. The first coarse bins lie at the far end of the image, which is filled from its near end, a coarse
bin's rows at a time. The next lie in memory that `rectify` then takes for the frame.
"""

from collections.abc import Iterator
from math import ceil, prod

import numpy as np

from realtime.dsp.scratch import scratch
from realtime.formers.tiered.plan import TieredPlan

Tiles = dict[tuple[int, int], np.ndarray]  # (subapertures, samples) histories, by their numbers across and down

_LEAST_TILES_PER_THREAD = 2


class Ctm2:
    """Holds (range bins, subapertures, samples) for each coarse bin. So many threads will read it."""

    def __init__(self, plan: TieredPlan, threads: int) -> None:
        bins, *shape = plan.memory_shapes["CTM2"]
        self.image = scratch(plan.rd_grid.shape)
        size, per_bin, pixels = prod(shape), self.image.size // bins, plan.aperture.pixel_count
        pitch, kept_clear = max(size, per_bin), ceil(_LEAST_TILES_PER_THREAD * threads / plan.range_bins)
        in_image = max((bins - kept_clear) * per_bin // pitch, 0)
        in_frame = min(pixels // size, bins - in_image)
        starts = self.image.size - pitch * np.arange(in_image, 0, -1)
        # While one of those bins is unread, the image may be filled only for the bins before this one.
        self._stops = (starts // per_bin).tolist() + [bins] * (bins - in_image)
        apart = [scratch((size,)) for _ in range(bins - in_image - in_frame)]
        framed = scratch((pixels * bool(in_frame),))[: in_frame * size].reshape(in_frame, size)
        rooms = (*(self.image.reshape(-1)[start : start + size] for start in starts), *framed, *apart)
        self._bins = dict(enumerate(room.reshape(shape) for room in rooms))

    def write(self, number: int, lanes: np.ndarray) -> None:
        """Store a run's (range bins of a channel, coarse bins, run, channels, samples). Threads may at once."""
        for stored, arrived in zip(self._bins.values(), lanes.transpose(1, 3, 0, 2, 4), strict=True):
            stored.reshape(*arrived.shape[:2], -1, *arrived.shape[2:])[:, :, number] = arrived

    def tiles(self) -> Tiles:
        """Return every tile, and keep them."""
        return {(across, down): tile for across, tiles in self._bins.items() for down, tile in enumerate(tiles)}

    def batches(self) -> Iterator[Tiles]:
        """Give the tiles up. Each batch may be formed into `image` in any order, once the batch before it has been."""
        while self._bins:
            numbers = range(first := min(self._bins), self._stops[first])
            yield {(across, down): tile for across in numbers for down, tile in enumerate(self._bins.pop(across))}
