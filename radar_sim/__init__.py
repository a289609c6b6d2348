"""A simulated dechirp radar that compensates motion pulse by pulse, and the scenes that it looks at.

`pulses`, `aperture`, `geometry`, `front_end` and `phasor` are what an image former may know. The rest is the radar and
the world.
"""
