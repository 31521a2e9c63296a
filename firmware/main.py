"""What a Pico runs at power-up."""

from sandboil_fw.boards import pico

pico.serve()
