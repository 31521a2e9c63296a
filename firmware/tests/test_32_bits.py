"""A PC's MicroPython has 64-bit viper integers, so overflow on a Pico must be looked for."""

import struct
from array import array
from contextlib import closing
from math import pi, sin
from random import Random

import pytest

from extremes import HIGH, LOW, edge, extreme_points, scenarios
from narrow import NarrowFirmware, Pointer32
from sandboil.twin.process import FirmwareProcess
from sandboil_link import messages, records, stage


def checked(body):
    header = "import micropython\nfrom array import array\nfrom sandboil_fw.viper import ptr32\n"
    source = f"{header}words = array('i', [-1])\n@micropython.viper\ndef f(x):\n    {body}\n"
    return NarrowFirmware().load("probe", source).f


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("return x * x >> 16", OverflowError),
        ("x *= x; return 0", OverflowError),
        ("return x << 14", OverflowError),
        ("return x >> x", OverflowError),
        ("return ptr32(words)[0] * x", TypeError),
        ("return ptr32(words)[0] + x", OverflowError),
        ("return ptr32(words)[1]", IndexError),
    ],
)
def test_the_check_catches_what_would_go_wrong_on_a_pico(body, error):
    with pytest.raises(error):
        checked(body)(100_000)


def run_to_rest(firmware, fields, counts, drained_at=None):
    firmware.tick.clear_fault()
    firmware.tick.start(stage.unpack(stage.pack(fields), {}))
    for number, row in enumerate(counts):
        firmware.step(*row[:8], flags=row[8])
        if number in (100, 150):
            firmware.tick.pause(number == 100)
            firmware.means.set_pace(-fields["pace_speed"])
        if number == drained_at:
            firmware.take_records()
    firmware.tick.stop()
    while firmware.tick.mode() != stage.IDLE:
        firmware.step(*counts[-1][:8])


def shake_stress_loop(firmware, seed):
    """Give the loop alone any stress, target and steps, each of which stays for a while."""
    random, signals, loop = Random(seed), firmware.signals, firmware.stress_loop
    fields = {name: edge(random, low, high) for name, low, high in stage.ranges()}
    amplitude = random.choice((40, (1 << stage.AMPLITUDE_BITS) - 1))
    loop.load(fields | {"amplitude": amplitude, "stress_shift": 0})
    most = {signals.TARGET: 1 << 14, signals.REACHED: random.choice((amplitude, 1 << 26))}
    most |= {signals.STEPS: 1 << 14, signals.SPEED: 1 << 26}
    state, words = Pointer32(loop.state), Pointer32(signals.words)
    for tick in range(600):
        for word, size in most.items():
            if tick == 0 or random.random() < 0.1:
                words[word] = edge(random, -size, size)
        loop.predict(state, words)
        loop.estimate(state, words)
        loop.govern(state, words, loop.sequence(state, words))


def test_no_intermediate_value_passes_32_bits_at_full_scale():
    firmware = NarrowFirmware()
    firmware.ring.allocate(512)
    firmware.ring.reset(512, first_number=records.NUMBERS - 100)
    for number, (fields, counts) in enumerate(scenarios(250)):
        firmware.wave.put(0, extreme_points(number), in_stage=False)
        # The ring is drained seldom, so that it fills.
        run_to_rest(firmware, fields, counts, drained_at=300 if number % 5 == 4 else None)

    # The fastest ram against a specimen that never answers, for as long as the sums take to fill.
    sine = [round(32767 * sin(2 * pi * n / stage.WAVE_POINTS)) for n in range(stage.WAVE_POINTS)]
    firmware.wave.put(0, sine, in_stage=False)
    most = {name: high for name, _, high in stage.ranges() if not name.endswith("_low")}
    endless = stage.blank() | most | {"strain_limit": 0, "stop_mask": 0, "static": 0}
    endless |= {"response_steps": 0, "follow_steps": 0, "settle_ticks": 0, "frozen_mask": 0}
    endless |= {"tick_us": 900, "streamed": 0, "driven": 0, "recoils": 0, "first_point": 0}
    endless |= {"load_sign": 0, "phase_step": stage.ONE_CYCLE // 2000, "phase_lead": 0}
    for changes in (
        {"mode": stage.STRAIN_RATE},
        {"mode": stage.WAVE},
        {"mode": stage.WAVE, "delay_ticks": 1},
        {"mode": stage.WAVE, "lag_share": 1, "max_acceleration": 1 << 20},
    ):
        firmware.take_records()
        run_to_rest(firmware, endless | changes, [(HIGH, LOW, *[0] * 7)] * 2500)

    shuttle = {"mode": stage.SHUTTLE, "load_sign": 1, "load_zero": 0, "phase_step": 0}
    shuttle |= {"amplitude": 1, "stress_shift": 0, "paused": 0}
    run_to_rest(firmware, endless | shuttle, [(load, *[0] * 8) for load in [HIGH] * 9 + [LOW] * 9])

    # A specimen that answers at once and to the full, for the paths that only a real loop takes.
    ideal = stage.blank() | {"mode": stage.WAVE, "load_sign": 1, "half_cycles": 4}
    ideal |= {name: most[name] for name in ("max_speed", "max_acceleration", "response_steps")}
    ideal |= {"amplitude": HIGH, "stress_shift": 10, "phase_step": stage.ONE_CYCLE // 200}
    ideal |= {"frame_compliance": 1 << 16, "first_compliance": 1 << 16, "loop_share": 64}
    firmware.tick.clear_fault()
    firmware.tick.start(ideal | {"lag_share": stage.ONE_SHARE, "delay_ticks": 2})
    position = 0
    while firmware.tick.mode() != stage.IDLE:
        position += firmware.step(min(max(position << 10, LOW), HIGH))

    for seed in range(30):
        shake_stress_loop(firmware, seed)

    assert sorted(firmware.unreached) == []


def test_the_longest_average_of_full_scale_counts_is_exact():
    firmware = NarrowFirmware()
    firmware.ring.allocate(512)
    firmware.ring.load(stage.blank() | {"tick_us": 900, "log_ticks": 1 << 18})
    counts = Pointer32(array("i", [LOW, HIGH, -1, 4095] * 5 + [0, 0, 1, 0]))
    state = Pointer32(firmware.ring.state)
    due = [firmware.ring.gather(state, counts) for _ in range(1 << 18)]
    firmware.ring.log(state)
    assert due.index(1) == len(due) - 1
    assert records.decode(firmware.take_records())[2][:4] == (LOW, HIGH, -1, 4095)


@pytest.mark.usefixtures("micropython")
def test_micropython_gives_the_same_steps_and_records_as_32_bit_arithmetic():
    for seed, (fields, counts) in enumerate(scenarios(60)):
        narrow = NarrowFirmware()
        narrow.ring.allocate(4096)
        server = narrow.server.Server(narrow.simulation.SimulatedRig("twin"))
        with closing(FirmwareProcess(4096, micropython=True)) as process:
            take = messages.encode(messages.TAKE, 1, 1, struct.pack("<IIB", 0, 1, 1))
            points = struct.pack("<I256h", 0, *extreme_points(seed)[:256])
            start = take + messages.encode(messages.POINTS, 1, 2, points)
            start += messages.encode(messages.START, 1, 3, stage.pack(fields))
            process.relay(start)
            list(server.receive(start))
            steps = process.tick(counts)
            assert steps == [narrow.step(*row[:8], flags=row[8]) for row in counts]
            for number, first in enumerate(range(0, narrow.ring.kept(), messages.MOST_RECORDS), 4):
                wanted = struct.pack(messages.READ_COMMAND, 0, first, messages.MOST_RECORDS)
                read = messages.encode(messages.READ, 1, number, wanted)
                assert process.relay(read) == next(server.receive(read))
