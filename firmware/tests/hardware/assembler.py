"""The PIO instructions that the drivers use, encoded as in the RP2040 datasheet, section 3.4."""

from dataclasses import dataclass
from types import FunctionType

_JMP, _WAIT, _IN, _OUT, _PUSH_PULL, _MOV, _IRQ, _SET = (code << 13 for code in range(8))
_PLACES = {"pins": 0, "x": 1, "y": 2, "osr": 7}
_CONDITIONS = {"always": 0, "x_dec": 2, "not_y": 3, "y_dec": 4, "pin": 6}
_WAIT_SOURCES = {"gpio": 0, "pin": 1}
_BLOCK, _PULL, _INVERT = 0x20, 0x80, 0x08


@dataclass
class Instruction:
    word: int
    target: str | None = None
    level: int | None = None
    cycles: int = 0

    def side(self, level):
        self.level = level
        return self

    def delay(self, cycles):
        self.cycles = cycles
        return self


def assemble(function, has_side_pin):
    """Return the words, as if loaded at 0. A side-set is of one pin, and optional."""
    code, labels = [], {}

    def emit(word, target=None):
        code.append(Instruction(word, target))
        return code[-1]

    def jmp(*arguments):
        condition, target = ("always", *arguments)[-2:]
        return emit(_JMP | _CONDITIONS[condition] << 5, target)

    def immediate(value):
        assert 0 <= value < 32
        return value

    names = {name: name for name in (*_CONDITIONS, *_WAIT_SOURCES)} | _PLACES
    names |= {
        "label": lambda name: labels.update({name: len(code)}),
        "invert": lambda source: source | _INVERT,
        "noblock": 0,
        "jmp": jmp,
        "wait": lambda level, source, pin: emit(
            _WAIT | level << 7 | _WAIT_SOURCES[source] << 5 | immediate(pin)
        ),
        "in_": lambda source, bits: emit(_IN | source << 5 | bits % 32),
        "out": lambda place, bits: emit(_OUT | place << 5 | bits % 32),
        "push": lambda block=_BLOCK: emit(_PUSH_PULL | block),
        "pull": lambda block=_BLOCK: emit(_PUSH_PULL | _PULL | block),
        "mov": lambda place, source: emit(_MOV | place << 5 | source),
        "nop": lambda: names["mov"](_PLACES["y"], _PLACES["y"]),
        "set": lambda place, value: emit(_SET | place << 5 | immediate(value)),
        # As on a board, a program sees neither its module's names nor the built-in ones.
        "__builtins__": {},
    }
    FunctionType(function.__code__, names, closure=function.__closure__)()

    assert any(line.level is None for line in code)
    assert all(line.cycles < (8 if has_side_pin else 32) for line in code)
    return [
        line.word
        | (0 if line.target is None else labels[line.target])
        | (0 if line.level is None else (2 | line.level) << 11)
        | line.cycles << 8
        for line in code
    ]
