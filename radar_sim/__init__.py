"""A simulated dechirp radar that compensates motion pulse by pulse, and the scenes that it looks at.

`model` and `numerics` are what an image former may know. The rest is the radar and the world.
"""
