"""Lets `python -m sandboil` stand in for the `sandboil` command."""

from sandboil.cli import main

main()
