"""What viper code needs in order to mean the same on a Pico, on a PC and under CPython."""

import sys

# On a 64-bit MicroPython, ptr32 reads a negative word as a large positive one. Tick code restores
# the sign with `words[i] << pad >> pad`, which changes nothing where pad is 0.
PAD = 32 if sys.implementation.name == "micropython" and sys.maxsize >> 32 else 0


def ptr32(buffer: object) -> object:
    """Viper compiles this name and the next to casts. These functions run under CPython alone."""
    return memoryview(buffer).cast("i") if isinstance(buffer, bytearray) else buffer


def ptr8(buffer: object) -> object:
    return buffer
