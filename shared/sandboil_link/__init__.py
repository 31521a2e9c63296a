"""The serial protocol, imported unchanged by MicroPython on the board and CPython on the host."""
