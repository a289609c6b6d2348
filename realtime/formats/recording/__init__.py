"""Recorded flights, as MCAP files of msgpack messages. `docs/recording.md` is the format's definition."""
