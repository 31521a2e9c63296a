"""From a MicroPython image to the flash of a Pico that has been given Sandboil."""

from pathlib import Path

from rp2040py.device.load_flash import load_uf2
from rp2040py.simulator import Simulator

import sandboil
from emulator.pico import EmulatedPico

_MAGIC = b"UF2\n"
_RP2040_FAMILY = (0xE48BFF56).to_bytes(4, "little")


class ImageError(Exception):
    """The file is no image that the emulator can run."""


def blank_flash(image: Path) -> bytes:
    """The flash of a Pico onto which the image has just been copied."""
    try:
        with image.open("rb") as file:
            head = file.read(32)
    except OSError as error:
        raise ImageError(f"{image}: cannot be read: {error.strerror}.") from error
    if head[:4] != _MAGIC or head[28:] != _RP2040_FAMILY:
        raise ImageError(
            f"{image}: is not a UF2 file for the RP2040. The emulator needs MicroPython for the "
            "first Pico, from micropython.org/download/RPI_PICO."
        )
    mcu = Simulator().rp2040
    load_uf2(image, mcu)
    return bytes(mcu.flash)


def deployed_flash(image: Path) -> bytes:
    with EmulatedPico(blank_flash(image)) as pico:
        sandboil.deploy(port=pico.url)
    return bytes(pico.mcu.flash)
