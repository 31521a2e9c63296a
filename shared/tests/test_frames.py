"""The frame codec, against published COBS examples and an independent CRC."""

from random import Random

import crcmod.predefined
import pytest

from sandboil_link import frames

crc32 = crcmod.predefined.mkCrcFun("crc-32")


@pytest.mark.parametrize(
    ("data", "encoded"),
    [
        ("00", "01 01"),
        ("00 00", "01 01 01"),
        ("00 11 00", "01 02 11 01"),
        ("11 22 00 33", "03 11 22 02 33"),
        ("11 22 33 44", "05 11 22 33 44"),
        ("11 00 00 00", "02 11 01 01 01"),
        (bytes(range(1, 256)).hex(), "ff" + bytes(range(1, 255)).hex() + "02 ff"),
        (bytes(range(2, 256)).hex() + "00", "ff" + bytes(range(2, 256)).hex() + "01 01"),
    ],
)
def test_cobs_gives_the_textbook_encodings(data, encoded):
    assert frames.cobs_encode(bytes.fromhex(data)) == bytes.fromhex(encoded)
    assert frames.cobs_decode(bytes.fromhex(encoded)) == bytes.fromhex(data)


def test_a_full_last_run_is_read_with_or_without_a_closing_code():
    run = bytes(range(1, 255))
    assert frames.cobs_decode(b"\xff" + run) == frames.cobs_decode(b"\xff" + run + b"\x01") == run


@pytest.mark.parametrize("size", [1, 249, 250, 251, 254, 255, 508, frames.MAX_BODY])
@pytest.mark.parametrize("least_byte", [0, 1])
def test_a_frame_is_its_body_and_crc_with_no_zero_inside(size, least_byte):
    random = Random(size)
    body = bytes(random.randint(least_byte, 3) for _ in range(size))
    frame = frames.encode(body)
    assert frame[0] == frame[-1] == 0
    assert 0 not in frame[1:-1]
    assert frames.cobs_decode(frame[1:-1]) == body + crc32(body).to_bytes(4, "little")
    assert frames.Decoder().feed(frame) == [body]


def test_frames_are_found_however_the_stream_is_cut():
    bodies = [Random(n).randbytes(n + 1) for n in range(40)]
    stream = b"".join(map(frames.encode, bodies))
    for size in (1, 2, 7, 64):
        decoder = frames.Decoder()
        pieces = (stream[at : at + size] for at in range(0, len(stream), size))
        assert [body for piece in pieces for body in decoder.feed(piece)] == bodies


@pytest.mark.parametrize(
    "junk",
    [b"AT\r\n", b"MicroPython v1.27.0\r\n>>> ", frames.encode(b"cut short")[:6], b"\xff" * 100_000],
)
def test_the_first_frame_after_junk_is_received(junk):
    decoder = frames.Decoder()
    assert decoder.feed(junk) + decoder.feed(frames.encode(b"hello")) == [b"hello"]
    assert decoder.rejected == 1


def test_no_flipped_bit_passes_and_none_costs_the_next_frame():
    frame = frames.encode(bytes(range(30)))
    for bit in range(8, 8 * (len(frame) - 1)):
        damaged = bytearray(frame)
        damaged[bit // 8] ^= 1 << bit % 8
        assert frames.Decoder().feed(bytes(damaged) + frames.encode(b"next")) == [b"next"]
