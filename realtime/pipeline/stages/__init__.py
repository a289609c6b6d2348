"""The stages. A process runs the `Work` that `prepare(job, flags)` returns in the module of its name."""

SIMULATION = ("ins", "radar", "coarse", "range", "fine", "sink")
REPLAY = ("reader", "coarse", "range", "fine", "sink")
LIVE = ("listener", *REPLAY[1:])
NAMES = ("ins", "radar", "listener", *REPLAY)
