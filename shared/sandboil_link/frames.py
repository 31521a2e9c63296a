"""Frames: a body and its CRC-32, COBS-encoded between two zero bytes."""

import struct
from binascii import crc32

MAX_BODY = 1024
_CRC_SIZE = 4
_LONGEST_RUN = 254
_MAX_ENCODED = MAX_BODY + _CRC_SIZE + (MAX_BODY + _CRC_SIZE) // _LONGEST_RUN + 1


def cobs_encode(data: bytes) -> bytes:
    """Return data with every zero byte replaced by the distance to the next."""
    # In place, because a Pico pays dearly for each piece that it allocates.
    encoded = bytearray(b"\x00" + data)
    find, end = data.find, len(data)
    start = added = 0
    while start <= end:
        zero = find(b"\x00", start)
        if zero < 0:
            zero = end
        while zero - start >= _LONGEST_RUN:
            encoded[start + added] = _LONGEST_RUN + 1
            start += _LONGEST_RUN
            added += 1
            encoded[start + added : start + added] = b"\x00"
        encoded[start + added] = zero - start + 1
        start = zero + 1
    return bytes(encoded)


def cobs_decode(encoded: bytes) -> bytes | None:
    """Undo cobs_encode; None if the bytes cannot have come from it."""
    data = bytearray(encoded)
    at, end = 0, len(data)
    while at < end:
        code = data[at]
        if code == 0:
            return None
        data[at] = 0
        at += code
        while code > _LONGEST_RUN and at < end:
            # No zero follows a longest run, so the next code stands for nothing.
            code = data[at]
            if code == 0:
                return None
            data[at : at + 1] = b""
            at, end = at + code - 1, end - 1
    return bytes(memoryview(data)[1:]) if at == end else None


def encode(body: bytes) -> bytes:
    """Frame a body. The leading zero cuts off whatever junk went before."""
    if len(body) > MAX_BODY:
        raise ValueError("frame body too long")
    return b"\x00" + cobs_encode(body + struct.pack("<I", crc32(body))) + b"\x00"


class Decoder:
    """Finds whole, undamaged frames in a stream that may start or break anywhere."""

    def __init__(self) -> None:
        self.rejected = 0
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Take the next bytes; return the bodies of the frames that they complete."""
        pieces = (self._partial + data).split(b"\x00")
        # One byte over the limit is enough to remember that a piece was too long.
        self._partial = pieces.pop()[: _MAX_ENCODED + 1]
        bodies = []
        for piece in pieces:
            if not piece:
                continue
            body = _checked_body(piece)
            if body is None:
                self.rejected += 1
            else:
                bodies.append(body)
        return bodies


def _checked_body(piece: bytes) -> bytes | None:
    data = cobs_decode(piece) if len(piece) <= _MAX_ENCODED else None
    if data is None or not _CRC_SIZE < len(data) <= MAX_BODY + _CRC_SIZE:
        return None
    body = data[:-_CRC_SIZE]
    return body if struct.pack("<I", crc32(body)) == data[-_CRC_SIZE:] else None
