"""The ways to drive the stages: in one process, in a process each, or on a Dask cluster."""
