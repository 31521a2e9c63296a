"""Runs the firmware under CPython with every viper operation checked against a Pico's 32 bits."""

import ast
import builtins
import sys
from array import array
from functools import cache
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

from sandboil_link import records

PACKAGE = Path(__file__).parents[1] / "sandboil_fw"
# In the order in which they import each other.
MODULES = (
    *("signals", "ring", "sense", "cycles", "means", "ram", "air_ram", "strain_loop", "shuttle"),
    *("play", "hum", "wave", "stress_loop", "tally", "tick", "rig", "regulator", "pacer"),
    *("endings", "monitor", "supervisor", "server", "simulation"),
)


def fits(value):
    if not isinstance(value, Unextended) and not -(2**31) <= value < 2**31:
        raise OverflowError(f"{value} does not fit in 32 bits")
    return value


def shift_count(count):
    if not 0 <= count < 32:
        raise OverflowError(f"a shift by {count} differs between processors")
    return count


def small(value):
    """An integer that enters or leaves viper code is allocated unless it fits in 31 bits."""
    if isinstance(value, Unextended) or (type(value) is int and not -(2**30) <= value < 2**30):
        raise OverflowError(f"{value} is not a small integer")
    return value


class Unextended:
    """A negative word as ptr32 reads it. It may be added, stored, tested for 0 or extended."""

    def __init__(self, value):
        self.value = value

    def __lshift__(self, pad):
        assert pad == 0, "a negative word was used without restoring its sign"
        return self.value

    def __add__(self, other):
        return Unextended(fits(self.value + getattr(other, "value", other)))

    __radd__ = __add__

    def __eq__(self, other):
        assert other == 0, "a negative word was compared without restoring its sign"
        return False


class Pointer32:
    def __init__(self, buffer):
        buffer = getattr(buffer, "words", buffer)
        self.words = buffer if isinstance(buffer, array) else memoryview(buffer).cast("i")

    def __getitem__(self, index):
        assert index >= 0
        value = self.words[index]
        return value if value >= 0 else Unextended(value)

    def __setitem__(self, index, value):
        assert index >= 0
        self.words[index] = value.value if isinstance(value, Unextended) else value


def pointer8(pointer):
    return memoryview(pointer.words).cast("B")


def viper(function):
    return lambda *arguments: small(function(*map(small, arguments)))


class Instrument(ast.NodeTransformer):
    """Wraps each operation of a viper function in a check, and notes each statement that runs."""

    def __init__(self, module, unreached):
        self.module, self.unreached, self.inside = module, unreached, False

    def visit_FunctionDef(self, node):
        self.inside = any(ast.unparse(d) == "micropython.viper" for d in node.decorator_list)
        self.generic_visit(node)
        self.inside = False
        return node

    def visit(self, node):
        inside = self.inside
        if inside and isinstance(node, ast.AugAssign):
            value = ast.BinOp(
                ast.parse(ast.unparse(node.target), mode="eval").body, node.op, node.value
            )
            node = ast.copy_location(ast.Assign([node.target], value), node)
        node = super().visit(node)
        if not inside:
            return node
        if isinstance(node, ast.stmt):
            self.unreached.add((self.module, node.lineno))
            return [ast.parse(f"_reached({(self.module, node.lineno)})").body[0], node]
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.LShift | ast.RShift):
            node.right = ast.Call(ast.Name("_shift_count", ast.Load()), [node.right], [])
        if isinstance(node, ast.BinOp | ast.UnaryOp):
            return ast.Call(ast.Name("_fits", ast.Load()), [node], [])
        return node


@cache
def instrumented(name, source):
    statements = set()
    tree = ast.fix_missing_locations(Instrument(name, statements).visit(ast.parse(source)))
    return compile(tree, PACKAGE / f"{name}.py", "exec"), statements


class NarrowFirmware:
    """A fresh copy of the firmware. `unreached` holds the viper statements that have not run."""

    def __init__(self):
        self.unreached = set()
        self.modules = {
            "micropython": module("micropython", const=small, viper=viper),
            "sandboil_fw": module("sandboil_fw", VERSION="test"),
            "sandboil_fw.viper": module(
                "viper", PAD=0, address=Pointer32, ptr32=Pointer32, ptr8=pointer8
            ),
        }
        for name in MODULES:
            setattr(
                self, name, self.load(name, (PACKAGE / f"{name}.py").read_text(encoding="utf-8"))
            )

    def load(self, name, source):
        code, statements = instrumented(name, source)
        self.unreached |= statements
        loaded = module(name, _fits=fits, _shift_count=shift_count, _reached=self.unreached.discard)
        # An import that waits until it is needed must find this copy too.
        loaded.__builtins__ = vars(builtins) | {"__import__": self._import}
        with patch.dict(sys.modules, self.modules):
            exec(code, vars(loaded))
        self.modules[f"sandboil_fw.{name}"] = loaded
        setattr(self.modules["sandboil_fw"], name, loaded)
        return loaded

    def _import(self, name, *rest):
        return self.modules[name] if name == "sandboil_fw" else builtins.__import__(name, *rest)

    def step(self, *counts, flags=0):
        self.signals.words[:9] = array("i", [*counts, *[0] * (8 - len(counts)), flags])
        steps = self.tick.tick(self.tick.row)
        self.supervisor.update()
        return steps

    def take_records(self):
        """Empty the ring, and return its bytes."""
        data = b""
        while self.ring.kept():
            chunk = self.ring.read(self.ring.oldest(), 1000)
            self.ring.free_before(self.ring.oldest() + len(chunk) // records.SIZE)
            data += chunk
        return data


def module(name, **names):
    made = ModuleType(name)
    vars(made).update(names)
    return made
