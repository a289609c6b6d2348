"""The `osar` command: one module for each subcommand. They import late, so that `--help` answers at once."""
