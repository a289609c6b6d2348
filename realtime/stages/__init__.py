"""One module for each process. Its `prepare(job, cues)` returns a generator function from messages in to messages out."""

SIMULATION = ("ins", "radar", "coarse", "range", "fine", "sink")
REPLAY = ("reader", "coarse", "range", "fine", "sink")
NAMES = ("ins", "radar", *REPLAY)
