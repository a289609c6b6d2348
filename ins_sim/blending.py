"""For a radar whose aperture never ends, and so cannot coast through it: the filter's updates, let in gradually."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ins_sim.estimates import Navigation
from ins_sim.imu import IMU_PERIOD_S

_POLES = 4


def blended(stream: Iterator[Navigation], time_constant_s: float = 2.0) -> Iterator[Navigation]:
    """Return estimates with no step in position or velocity. A steady run of updates is followed with no lag."""
    keep = np.exp(-IMU_PERIOD_S / time_constant_s)
    states_m = None
    for block in stream:
        states_m = np.tile(block.updates_m[0], (_POLES, 1)) if states_m is None else states_m
        ages = np.subtract.outer(*[np.arange(len(block.time_s))] * 2)
        response = np.tril((1 - keep) * keep ** np.abs(ages))
        lagged_m = [block.updates_m]
        for pole in range(_POLES):
            lagged_m.append(response @ lagged_m[-1] + np.outer(keep ** (ages[:, 0] + 1), states_m[pole]))
            states_m[pole] = lagged_m[-1][-1]
        let_in_m = _POLES * lagged_m[-2] - (_POLES - 1) * lagged_m[-1]
        let_in_m_s = np.gradient(let_in_m, IMU_PERIOD_S, axis=0)
        yield replace(
            block,
            position_m=block.position_m - block.updates_m + let_in_m,
            velocity_m_s=block.velocity_m_s - block.updates_m_s + let_in_m_s,
            updates_m=np.zeros_like(let_in_m),
            updates_m_s=np.zeros_like(let_in_m),
        )
