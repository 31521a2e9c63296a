"""Frames: a body and its CRC-32, COBS-encoded between two zero bytes."""

import struct
from binascii import crc32

MAX_BODY = 1024
_CRC_SIZE = 4
_LONGEST_RUN = 254
_MAX_ENCODED = MAX_BODY + _CRC_SIZE + (MAX_BODY + _CRC_SIZE) // _LONGEST_RUN + 1


def cobs_encode(data: bytes) -> bytes:
    """Return data with every zero byte replaced by the distance to the next."""
    encoded = bytearray()
    for run in data.split(b"\x00"):
        start = 0
        while len(run) - start >= _LONGEST_RUN:
            encoded.append(_LONGEST_RUN + 1)
            encoded.extend(run[start : start + _LONGEST_RUN])
            start += _LONGEST_RUN
        encoded.append(len(run) - start + 1)
        encoded.extend(run[start:])
    return bytes(encoded)


def cobs_decode(encoded: bytes) -> bytes | None:
    """Undo cobs_encode; None if the bytes cannot have come from it."""
    data = bytearray()
    at = 0
    while at < len(encoded):
        code = encoded[at]
        if code == 0 or at + code > len(encoded):
            return None
        data.extend(encoded[at + 1 : at + code])
        at += code
        if code <= _LONGEST_RUN and at < len(encoded):
            data.append(0)
    return bytes(data)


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
