"""Products that are made from several images."""
