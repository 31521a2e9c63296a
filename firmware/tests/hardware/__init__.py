"""Runs the drivers under CPython, on the peripherals of an emulated RP2040 that has no CPU."""
