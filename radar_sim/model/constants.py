"""Physical constants."""

import numpy as np

SPEED_OF_LIGHT_M_S = 299_792_458.0
RAD_PER_M_HZ = 4 * np.pi / SPEED_OF_LIGHT_M_S  # two-way phase, per metre of range and per hertz
