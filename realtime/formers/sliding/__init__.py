"""Video: frames that share the work on the pulses that they share, held still on one north-up grid."""
