"""From pulses to tasks: which pulses make each frame, which ground it shows, and which former sums it."""
