"""Runs firmware under CPython, by standing in for MicroPython's own module. Used as a script."""

import sys
from types import ModuleType

if __name__ == "__main__":
    micropython = ModuleType("micropython")
    micropython.__dict__.update(const=lambda value: value, viper=lambda function: function)
    sys.modules["micropython"] = micropython
    exec(sys.argv[1])
