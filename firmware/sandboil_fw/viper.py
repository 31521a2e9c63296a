"""What viper code needs in order to mean the same on a Pico, on a PC and under CPython."""

import sys

_MICROPYTHON = sys.implementation.name == "micropython"

# On a 64-bit MicroPython, ptr32 reads a negative word as a large positive one. Tick code restores
# the sign with `words[i] << pad >> pad`, which changes nothing where pad is 0.
PAD = 32 if _MICROPYTHON and sys.maxsize >> 32 else 0


def address(buffer: object) -> object:
    """What to pass for an argument of type ptr32. Viper converts a number faster than a buffer."""
    if not _MICROPYTHON:
        return ptr32(buffer)
    import uctypes

    return uctypes.addressof(buffer)


def ptr32(buffer: object) -> object:
    """Viper compiles this name and the next to casts. These functions run under CPython alone."""
    return memoryview(buffer).cast("i") if isinstance(buffer, bytearray) else buffer


def ptr8(buffer: object) -> object:
    return memoryview(buffer).cast("B")
