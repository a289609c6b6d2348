"""Areas and strips, which are joined from sections on one grid."""
