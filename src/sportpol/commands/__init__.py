"""A module for each subcommand: its summary as the docstring, `add_options` and `run`.

Imports of numpy and of the library stand inside functions, so that `--help` is instant.
"""
