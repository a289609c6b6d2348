"""The `osar` command. Its subcommands import late, so that `--help` answers at once."""
