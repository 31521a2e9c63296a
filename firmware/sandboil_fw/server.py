"""Answers the host's commands from the main loop. The board never speaks unasked."""

import struct
import sys
from array import array

from sandboil_fw import VERSION, ring, tick
from sandboil_link import frames, messages, records, stage
from sandboil_link.messages import RefusedError

# A stage must find room for every event that cannot be dropped.
_LEAST_ROOM = ring.SPARE_AFTER_HALF_CYCLE - ring.SPARE_AFTER_SAMPLE


class Server:
    """The board's end of the link.

    The board calls tick.tick every `tick_us`, except while `fed`: then FEED does.
    """

    def __init__(self, board: str, ring_records: int, drives_rig: bool) -> None:
        ring.allocate(ring_records)
        self.tick_us = 1000
        self.fed = False
        self._board = board
        self._ring_records = ring_records
        self._drives_rig = drives_rig
        self._decoder = frames.Decoder()
        self._session = -1
        self._number = 0
        self._reply = b""
        self._counts = array("i", [0] * records.CHANNELS)
        self._commands = {
            messages.READ: self._read,
            messages.START: self._start,
            messages.STOP: self._stop,
            messages.CLEAR: self._clear,
            messages.FEED: self._feed,
        }

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the port; return the bytes to send back."""
        replies = b""
        for body in self._decoder.feed(data):
            message = messages.decode(body)
            # A port that echoes would otherwise have the board refuse its own replies for ever.
            if message is not None and message[0] < messages.DONE:
                replies += self._answer(*message)
        return replies

    def _answer(self, kind: int, session: int, number: int, payload: bytes) -> bytes:
        if session == self._session:
            if number == self._number:
                return self._reply
            if number != (self._number + 1) % messages.COMMAND_NUMBERS:
                return b""
        try:
            if kind == messages.HELLO:
                result = self._hello(payload)
                self._session = session
            elif session != self._session:
                raise RefusedError(messages.REFUSED_SESSION, "no such session")
            elif kind in self._commands:
                result = self._commands[kind](payload)
            else:
                raise RefusedError(messages.REFUSED_UNSUPPORTED, "unknown command")
            reply = messages.encode(messages.DONE, session, number, result)
        except RefusedError as refusal:
            code, reason = refusal.args
            reply = messages.encode(
                messages.REFUSED, session, number, bytes([code]) + reason.encode()
            )
        if session == self._session:
            self._number, self._reply = number, reply
        return reply

    def _hello(self, payload: bytes) -> bytes:
        (version,) = _unpack(messages.HELLO_COMMAND, payload[:2])
        ours = messages.PROTOCOL_VERSION
        if version != ours:
            raise RefusedError(
                messages.REFUSED_VERSION, f"the board speaks protocol {ours}, the host {version}"
            )
        release = ".".join([str(part) for part in sys.implementation.version[:3]])
        identity = f"{VERSION}|{sys.implementation.name} {release}|{self._board}"
        return struct.pack(messages.HELLO_REPLY, ours, self._ring_records) + identity.encode()

    def _read(self, payload: bytes) -> bytes:
        acknowledged, first, most = _unpack(messages.READ_COMMAND, payload)
        found = b""
        if acknowledged < records.NUMBERS and ring.holds(acknowledged):
            ring.free_before(acknowledged)
        if most:
            if not ring.holds(first):
                raise RefusedError(messages.REFUSED_MALFORMED, f"record {first} is not in the ring")
            found = ring.read(first, min(most, messages.MOST_RECORDS))
        # The mode is read first: if it says idle, the stage's last record is before `next`.
        status = tick.mode(), tick.fault(), ring.oldest(), ring.next_number()
        return struct.pack(messages.READ_REPLY, *status) + found

    def _start(self, payload: bytes) -> bytes:
        try:
            fields = stage.unpack(payload)
        except ValueError as error:
            raise RefusedError(messages.REFUSED_MALFORMED, str(error)) from None
        mode = fields["mode"]
        if mode != stage.OBSERVE and not self._drives_rig:
            raise RefusedError(
                messages.REFUSED_UNSUPPORTED, "this board has no drivers for transducers or a motor"
            )
        _require_idle()
        if tick.fault() and mode != stage.HOLD:
            raise RefusedError(messages.REFUSED_FAULT, "a fault is latched")
        if ring.room() < _LEAST_ROOM:
            raise RefusedError(messages.REFUSED_BUSY, "the ring is full")
        first = ring.next_number()
        self.fed = mode == stage.OBSERVE
        self.tick_us = fields["tick_us"]
        tick.start(fields)
        return struct.pack(messages.START_REPLY, first)

    def _stop(self, _payload: bytes) -> bytes:
        tick.stop()
        while self.fed and tick.mode() != stage.IDLE:
            tick.tick(self._counts)
        return b""

    def _clear(self, _payload: bytes) -> bytes:
        _require_idle()
        tick.clear_fault()
        return b""

    def _feed(self, payload: bytes) -> bytes:
        if not self.fed:
            raise RefusedError(messages.REFUSED_BUSY, "FEED needs a stage that observes")
        size = struct.calcsize(messages.FEED_ROW)
        rows = [
            _unpack(messages.FEED_ROW, payload[at : at + size])
            for at in range(0, len(payload), size)
        ]
        for row in rows:
            if min(row) < -records.FULL_SCALE or max(row) >= records.FULL_SCALE:
                raise RefusedError(messages.REFUSED_MALFORMED, "a count is beyond 24 bits")
        for row in rows:
            for channel, count in enumerate(row):
                self._counts[channel] = count
            tick.tick(self._counts)
        return b""


def _unpack(layout: str, payload: bytes) -> tuple[int, ...]:
    if len(payload) != struct.calcsize(layout):
        raise RefusedError(messages.REFUSED_MALFORMED, "wrong length")
    return struct.unpack(layout, payload)


def _require_idle() -> None:
    if tick.mode() != stage.IDLE:
        raise RefusedError(messages.REFUSED_BUSY, "a stage is running")
