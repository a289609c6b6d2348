"""Images and their grids: in range and Doppler, and on the ground."""
