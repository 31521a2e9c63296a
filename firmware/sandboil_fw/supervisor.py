"""Runs a stage's slow part from the main loop: ramps, pressure loops, the ram's pace and its end.

It works in whole Pa and millionths of strain, so every interpreter gives the same result. The
rig's limits do not wait for it: they are the tick's. See docs/control.md.
"""

from sandboil_fw import means, ring, sense, signals, tick
from sandboil_fw.endings import Endings
from sandboil_fw.monitor import Monitor
from sandboil_fw.pacer import Pacer
from sandboil_fw.regulator import Regulator
from sandboil_fw.rig import Rig
from sandboil_link import records
from sandboil_link.messages import RefusedError
from sandboil_link.stage import IDLE, ONE_SCALE, ONE_SHARE, PACE_K0, REGULATORS, STOPPING

_MEASURED = ("pore", "cell", "volume", "back", "air")  # as the means have them, from the third on


class _Supervisor:
    def __init__(self, stage: dict[str, int], rig: Rig) -> None:
        self._stage = stage
        self._seen = self._ramped = self._astray = 0
        self._recent: list[list[int]] = []
        self._q = stage["q_from"]  # smoothed
        self._pacer, self._endings = Pacer(stage), Endings(stage)
        self._monitor: Monitor | None = None
        self._scales = [(stage[n + "_offset"], stage[n + "_scale"]) for n in _MEASURED]
        self._ramps = [(stage[n + "_from"], stage[n + "_to"]) for n in REGULATORS + ("q",)]  # noqa: RUF005
        self._regulators = [
            Regulator(rig, stage[n + "_part"], full, stage[n + "_from"], stage["settle_share"])
            if (full := stage[n + "_range"])
            else None
            for n in REGULATORS
        ]

    def update(self) -> None:
        passed = means.windows() - self._seen & 0xFFFF
        if not passed:
            return
        self._seen += passed
        stage, latest = self._stage, means.latest()
        q = latest[0] * stage["q_scale"] // ONE_SCALE
        strain = latest[1] * stage["strain_scale"] // ONE_SCALE
        # These channels come raw. The median of three windows keeps a spike from deciding anything.
        self._recent = self._recent[-2:] + [latest]  # noqa: RUF005
        if len(self._recent) < 3:
            return
        counts = [sorted([row[at] for row in self._recent])[1] for at in range(2, len(latest))]
        pore, cell, volume, back, air = [
            offset + counts[at] * scale // ONE_SCALE
            for at, (offset, scale) in enumerate(self._scales)
        ]
        if stage["volume_in_area"]:
            sense.drain(strain, volume)

        whole = stage["ramp_updates"]
        targets = [a + (b - a) * self._ramped // whole if whole else b for a, b in self._ramps]
        self._q += (q - self._q) * stage["settle_share"] // ONE_SHARE
        targets[0] += (self._q - stage["q_from"]) * stage["cell_per_q"] // ONE_SCALE
        astray = self._regulate(targets, (cell, back, air), passed)
        is_held = False
        if stage["pace"] == PACE_K0:
            self._pacer.drive(volume - strain)
        elif stage["pace"]:
            error = targets[3] - q
            is_ahead = error * (q - stage["q_to"]) > 0
            self._pacer.drive(error, is_ahead)
            error = abs(error) - stage["pace_band"] - self._pacer.turn
            is_held = 2 * error < stage["ramp_band"]
            astray = astray or (error > stage["ramp_band"] and not is_ahead)

        if stage["load_band"]:
            words, effective = signals.words, cell - pore
            self._monitor = self._monitor or Monitor(stage, q, strain, effective)
            asked = 2 * words[signals.HALF_CYCLES_DRIVEN] + (self._seen >> 7)
            speed = words[signals.SPEED]
            if fault := self._monitor.fault(q, strain, effective, volume, speed, asked, is_held):
                tick.trip(fault)

        if not stage["volume_low"] <= counts[2] <= stage["volume_high"]:
            tick.trip(records.FAULT_VOLUME)
        if 0 < stage["suction_limit"] < air - pore:
            tick.trip(records.FAULT_SUCTION)
        if signals.words[signals.PAUSED]:
            return
        # No stage runs to its end with a pressure astray: the next might open a valve onto it.
        held = passed if self._ramped == whole and not self._astray else 0
        # The ramp waits for whatever lags, so the effective stress keeps to its path.
        if not astray:
            self._ramped = min(self._ramped + passed, whole)
        back = back if stage["back_scale"] else targets[1]
        if reason := self._endings.reason(held, q, strain, volume, pore, back):
            tick.stop(reason)

    def _regulate(self, targets: list[int], measured: tuple[int, ...], passed: int) -> int:
        """Return the fault of a regulator that is astray, or 0. It trips if that lasts."""
        stage, astray = self._stage, 0
        for at, regulator in enumerate(self._regulators):
            if regulator:
                is_sensed = stage[REGULATORS[at] + "_scale"]
                try:
                    regulator.drive(targets[at], measured[at] if is_sensed else None)
                except RefusedError:
                    tick.trip(records.FAULT_REGULATOR + at)
                    return records.FAULT_REGULATOR + at
                if abs(regulator.error) > stage["ramp_band"]:
                    astray = astray or records.FAULT_REGULATOR + at
        self._astray = self._astray + passed if astray else 0
        if self._astray > stage["patience_updates"]:
            tick.trip(astray)
        return astray


_running: _Supervisor | None = None
_pause_when_full = 0


def start(stage: dict[str, int], rig: Rig) -> None:
    """Call this just before the tick starts the same stage."""
    global _running, _pause_when_full
    _pause_when_full = stage["pause_when_full"]
    _running = _Supervisor(stage, rig) if stage["update_ticks"] else None


def update() -> None:
    """Call this often. Once a stage stops or a fault latches, the pressures stay as they are."""
    global _running
    if _pause_when_full and ((is_full := ring.room() < 0) or ring.kept() < ring.capacity() // 8):
        tick.pause(is_full, records.PAUSE_FULL)
    if _running and (tick.mode() in (IDLE, STOPPING) or tick.fault()):
        _running = None
    if _running:
        _running.update()
