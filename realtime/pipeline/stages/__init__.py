"""One module for each process. Its `prepare(job, flags)` returns a generator function over its messages."""

SIMULATION = ("ins", "radar", "coarse", "range", "fine", "sink")
REPLAY = ("reader", "coarse", "range", "fine", "sink")
NAMES = ("ins", "radar", *REPLAY)
