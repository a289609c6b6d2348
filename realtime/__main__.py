"""`python -m realtime` is the `osar` command."""

from realtime.cli.main import main

main()
