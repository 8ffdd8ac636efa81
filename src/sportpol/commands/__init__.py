"""The work behind each subcommand of `sportpol.cli`."""
