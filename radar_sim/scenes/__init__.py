"""What the radar looks at: listed points, and clutter with speckle and shadows."""
