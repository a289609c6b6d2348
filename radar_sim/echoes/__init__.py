"""What the receiver gets: echoes from the true track and the scene, with noise and quantisation."""
