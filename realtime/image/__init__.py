"""Images and their grids: in range and cross-range, and on the ground."""
