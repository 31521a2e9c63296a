"""Sends numbered commands to a board through a serial port, and retries until they are answered."""

import secrets
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import serial

from sandboil.errors import RigError
from sandboil_link import frames, messages, records, stage

PATIENCE_S = 10.0
_FIRST_WAIT_S = 0.1
_LONGEST_WAIT_S = 1.0


class Port(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


class Entry(NamedTuple):
    """A sample or an event. Its number goes on counting where the board's wraps."""

    number: int
    kind: int
    time_us: int
    values: tuple[int, ...]


@dataclass(frozen=True)
class Identity:
    firmware: str
    interpreter: str
    board: str


class Status(NamedTuple):
    mode: int
    fault: int
    oldest: int
    next: int


class Client:
    """One session with a board. Records are read in order and stay there until acknowledged."""

    def __init__(self, port: Port, name: str, patience_s: float = PATIENCE_S) -> None:
        self.name = name
        self._port = port
        self._patience_s = patience_s
        self._decoder = frames.Decoder()
        self._session = self._number = 0
        self.identity = self.greet()
        # No record has a number this high, so this frees nothing.
        self.status = self._read(records.NUMBERS, 0, 0)[0]
        self._unread = self._acknowledged = self.status.oldest

    def greet(self) -> Identity:
        """Open a new session, whatever became of the last command."""
        self._session = secrets.randbits(32)
        version = struct.pack(messages.HELLO_COMMAND, messages.PROTOCOL_VERSION)
        reply = self.command(messages.HELLO, version)
        text = reply[struct.calcsize(messages.HELLO_REPLY) :].decode(errors="replace")
        return Identity(*text.split("|")[:3])

    @property
    def unread(self) -> int:
        """How many records waited on the board when it last said."""
        return (self.status.next - self._unread) % records.NUMBERS

    def start(self, fields: dict[str, int]) -> int:
        """Start a stage; return the number that its first record will have."""
        (first,) = struct.unpack(
            messages.START_REPLY, self.command(messages.START, stage.pack(fields))
        )
        return self._unread + (int(first) - self._unread) % records.NUMBERS

    def stop(self) -> None:
        self.command(messages.STOP)

    def end_replay(self) -> None:
        """End a replay that its host broke off: it would wait for ever. Its records are dropped."""
        if self.status.mode == stage.OBSERVE:
            self.stop()
            self.read_all()
            self.acknowledge()

    def clear_fault(self) -> None:
        self.command(messages.CLEAR)

    def feed(self, rows: Iterable[Iterable[int]]) -> None:
        self.command(messages.FEED, b"".join(struct.pack(messages.FEED_ROW, *row) for row in rows))

    def read(self) -> list[Entry]:
        """Return the next records, if any, and update `status`."""
        self.status, data = self._read(
            self._acknowledged % records.NUMBERS,
            self._unread % records.NUMBERS,
            messages.MOST_RECORDS,
        )
        entries = [
            Entry(self._unread + at // records.SIZE, *records.decode(data[at : at + records.SIZE]))
            for at in range(0, len(data), records.SIZE)
        ]
        self._unread += len(entries)
        return entries

    def read_all(self) -> list[Entry]:
        """Return every record that is waiting."""
        entries = self.read()
        while self.unread:
            entries += self.read()
        return entries

    def acknowledge(self) -> None:
        """Let the board forget everything read so far. Call it once that is safely stored."""
        self._acknowledged = self._unread
        self.status = self._read(self._acknowledged % records.NUMBERS, 0, 0)[0]

    def _read(self, acknowledged: int, first: int, most: int) -> tuple[Status, bytes]:
        reply = self.command(
            messages.READ, struct.pack(messages.READ_COMMAND, acknowledged, first, most)
        )
        status = Status(*struct.unpack_from(messages.READ_REPLY, reply))
        return status, reply[struct.calcsize(messages.READ_REPLY) :]

    def command(self, kind: int, payload: bytes = b"") -> bytes:
        """Have the board carry out a command once; return its reply's payload."""
        self._number = (self._number + 1) % messages.COMMAND_NUMBERS
        frame = messages.encode(kind, self._session, self._number, payload)
        wait_s, waited_s = _FIRST_WAIT_S, 0.0
        try:
            while waited_s < self._patience_s:
                self._port.write(frame)
                reply = self._await_reply(wait_s)
                if reply is not None:
                    return reply
                waited_s += wait_s
                wait_s = min(1.5 * wait_s, _LONGEST_WAIT_S)
        except OSError as error:
            raise RigError(f"{self.name}: the connection was lost. Check the cable.") from error
        raise RigError(
            f"{self.name}: no answer in {self._patience_s:g} s. Check the cable, and that this is "
            "the port of a board with Sandboil's firmware."
        )

    def _await_reply(self, wait_s: float) -> bytes | None:
        deadline = time.monotonic() + wait_s
        while time.monotonic() < deadline:
            for body in self._decoder.feed(self._port.read(4096)):
                message = messages.decode(body)
                if message is None or message[1:3] != (self._session, self._number):
                    continue
                if message[0] == messages.DONE:
                    return message[3]
                if message[0] == messages.REFUSED:
                    raise RigError(f"{self.name}: {_explain(message[3])}")
        return None


def _explain(refusal: bytes) -> str:
    reason = refusal[1:].decode(errors="replace")
    if refusal[0] == messages.REFUSED_SESSION:
        return "the board has restarted, or another program has taken it over."
    if refusal[0] == messages.REFUSED_VERSION:
        return f"{reason}. Use firmware and host from the same release of Sandboil."
    return f"the board refused a command: {reason}."


@contextmanager
def connect(port: str, name: str | None = None) -> Iterator[Client]:
    """Open a serial port, or any URL that pyserial takes, and greet the board on it."""
    try:
        opened = serial.serial_for_url(
            port, baudrate=115200, timeout=0.002, write_timeout=PATIENCE_S, exclusive=True
        )
    except (OSError, ValueError) as error:
        cause = error.__context__ if isinstance(error.__context__, OSError) else error
        raise RigError(
            f"{port}: cannot be opened: {getattr(cause, 'strerror', None) or cause}. Check the "
            "port's name and the cable, and that no other program is using it."
        ) from error
    with opened:
        yield Client(opened, name or port)
