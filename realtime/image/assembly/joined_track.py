"""The track that is stored with an image of several apertures."""

import numpy as np

_MOST_POINTS = 2048


class JoinedTrack:
    """Joins overlapping stretches of a flight, and thins them evenly so that its size is bounded."""

    def __init__(self) -> None:
        self.time_s = np.empty(0)  # (n,) rising
        self.position_m = np.empty((0, 3))  # (n, 3) ENU

    def add(self, time_s: np.ndarray, position_m: np.ndarray) -> None:
        """Take the (n, 3) ENU positions at (n,) times."""
        self.time_s, kept = np.unique(np.r_[self.time_s, time_s], return_index=True)
        self.position_m = np.vstack([self.position_m, position_m])[kept]
        if len(kept) > _MOST_POINTS:
            even_s = np.linspace(self.time_s[0], self.time_s[-1], _MOST_POINTS // 2)
            kept = np.unique(np.searchsorted(self.time_s, even_s))
            self.time_s, self.position_m = self.time_s[kept], self.position_m[kept]
