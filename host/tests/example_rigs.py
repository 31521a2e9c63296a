"""The example rig file with keys changed by their dotted names, and a rig with slow ADCs."""

import tomlkit

from sandboil.commands.init import example
from sandboil.settings import toml
from sandboil.settings.rig import Rig

# Few ticks make a quick twin.
SLOW_TICK = {"controller.tick_hz": 200, "actuator.max_speed_mm_per_s": 20}
SLOW_ADCS = {
    "controller.tick_hz": 200,
    "controller.measurement_delay_ms": 25,
    "actuator.max_speed_mm_per_s": 10,
    "inputs": {
        "scale": {"type": "hx711", "sck_pin": 16, "dout_pin": 17, "rate_hz": 80},
        "adc": {"type": "ads1115", "sda_pin": 18, "scl_pin": 19},
    },
    "sensors.load.input": "scale",
}


def rig_text(changes):
    document = tomlkit.parse(example("rig.toml"))
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        table = document
        for name in tables:
            table = table[name]
        table[key] = value
    return document.as_string()


def rig_with(changes):
    return toml.parse(Rig, rig_text(changes), "the true rig")


def rig_file(folder, changes=None):
    path = folder / "rig.toml"
    path.write_text(rig_text(changes or {}), encoding="utf-8")
    return path
