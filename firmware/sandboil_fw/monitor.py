"""Finds readings that soil cannot give, a motor that slips and a loop that oscillates.

Stresses are in Pa and strains in millionths. docs/safety.md gives the reason for each rule.
"""

from micropython import const

_WAVE = const(2)
_SHUTTLE = const(4)
_FAULT_NO_LOAD = const(37)
_FAULT_STUCK_LOAD = const(38)
_FAULT_DEAD_PORE = const(39)
_FAULT_DEAD_VOLUME = const(40)
_FAULT_SLIP = const(41)
_FAULT_OSCILLATION = const(42)

_ONE = const(1_000_000)
_CAP_WEIGHT = const(3000)
_STIFFEST_SOIL = const(300)  # bulk modulus, in Pa for a millionth
_MOST_PORE_SWINGS = const(6)  # each of over half the peak, so a cycle or more
_MOST_EXTRA_TURNS = const(8)


class Plateau:
    """Where a reading `y` last moved by more than its noise, as its cause `x` went on."""

    def __init__(self, band: int, x: int, y: int) -> None:
        self.band, self.x, self.y = band, x, y
        # The approach is measured over four bands at least, so that noise cannot steepen it.
        self.older = self.newer = x, y
        self.run = self.rise = 0
        self.start = self.stroke = 0  # a third reading, and the range of strain, as it began
        self.carried = [0, 0]  # the greatest q / σ′ in extension and compression, times 256

    def ends(self, x: int, y: int) -> bool:
        if abs(y - self.y) <= self.band:
            return False
        if abs(y - self.newer[1]) > 4 * self.band:
            self.older, self.newer = self.newer, (x, y)
        self.x, self.y = x, y
        self.run, self.rise = abs(x - self.older[0]), y - self.older[1]
        return True


class Monitor:
    def __init__(self, stage: dict[str, int], q: int, strain: int, effective: int) -> None:
        self._stage, self._firm, self._play = stage, stage["firm_stress"], stage["play_strain"]
        self._band = band = stage["load_band"]
        self._cyclic = stage["mode"] in (_WAVE, _SHUTTLE)
        self._stress, self._load = Plateau(band, strain, q), Plateau(band, strain, q)
        self._water = Plateau(stage["water_band"], q, _ONE)
        self._recent = [(q, strain, effective, 0)] * 2
        self._least = self._most = self._peak = 0
        self._has_softened = False
        self._falls = self._swings = self._turns = self._heading = 0
        self._extreme = self._first = q

    def fault(
        self, q: int, strain: int, effective: int, volume: int, speed: int, asked: int, held: bool
    ) -> int:
        """`asked` is how often q may have turned by now. `held` says that the ram keeps q flat."""
        stage, water, firm = self._stage, self._water, self._firm
        q_then, strain_then, effective_then, speed_then = self._recent.pop(0)
        self._recent.append((q, strain, effective, speed))
        self._peak = peak = max(self._peak, abs(q))

        # The motor loads the specimen, and yet strain and stress fall back together.
        way = 1 if q_then > 0 else -1
        is_loading = min(speed * way, self._recent[0][3] * way, speed_then * way) > 0
        is_loading = is_loading and not stage["recoils"]
        has_unloaded = (q_then - q) * way > self._band
        if is_loading and has_unloaded and 10 * (strain_then - strain) * way > self._play:
            return _FAULT_SLIP

        change = q - self._extreme
        self._turns = max(self._turns, asked)
        if change * self._heading > 0:
            self._extreme = q
        elif abs(change) > stage["swing_limit"] > 0:
            self._extreme, self._heading, self._turns = q, change, self._turns + 1
        # In cycles, the limit is half the amplitude.
        is_wild = self._cyclic and abs(q) - abs(stage["q_from"]) > 8 * stage["swing_limit"] > 0
        if is_wild or self._turns > asked + _MOST_EXTRA_TURNS:
            return _FAULT_OSCILLATION

        if water.band and stage["volume_scale"]:
            mean = effective + q // 3
            if water.ends(mean, volume):
                water.start = q
            # Shear may dilate a soil by as much as the mean stress compresses it.
            change = abs(mean - water.x) - abs(q - water.start)
            if change > abs(water.x) // 4 + _STIFFEST_SOIL * water.band:
                return _FAULT_DEAD_VOLUME
        elif water.band:
            has_jumped = effective - effective_then > 2 * (firm + peak)
            if has_jumped or effective < -firm - peak or self._pore_sticks(q, effective):
                return _FAULT_DEAD_PORE

        self._least, self._most = min(self._least, strain), max(self._most, strain)
        load = q * (_ONE - volume) // max(_ONE - strain, 1)
        fault = self._load_fault(self._stress, q, q, strain, effective, held)
        return fault or self._load_fault(self._load, load, q, strain, effective, held)

    def _pore_sticks(self, q: int, effective: int) -> bool:
        stage, pore, firm = self._stage, self._water, self._firm
        if pore.ends(q, effective):
            self._falls += pore.rise > 4 * pore.band
            self._swings, pore.start = 0, q
        if 2 * abs(q - pore.start) > self._peak + firm // 4:
            self._swings, pore.start = self._swings + 1, q
        if self._cyclic:
            return self._falls > 2 and self._swings > _MOST_PORE_SWINGS and effective > firm
        gone, come = (q - pore.x) * stage["direction"], abs(pore.x - self._first)
        # Water that cavitates is abruptly flat too, but then q has little left to gain.
        return 2 * gone > come > max(6 * pore.run, firm) and not stage["pace"]

    def _load_fault(
        self, flat: Plateau, reading: int, q: int, strain: int, effective: int, held: bool
    ) -> int:
        play, firm, band = self._play, self._firm, self._band
        if flat.ends(strain, reading) or held:
            flat.x = strain
            flat.stroke = (self._most - self._least) * (self._cyclic > self._stage["driven"])
        moved = strain - flat.x
        travel, size = abs(moved), abs(q)
        # Pore pressure may trail the load.
        if 4 * travel < play:
            flat.start = effective
        elif flat.rise * moved < 0 < q * moved:
            self._has_softened = True
        ratio = 256 * size // max(flat.start, firm)
        carried = flat.carried[q > 0] = max(flat.carried[q > 0], ratio)
        if travel < play:
            return 0

        rise, was_firm = effective - flat.start, flat.start > firm
        is_far, answers = travel > play + 3 * flat.stroke // 2, 3 * abs(rise) > firm
        if size < band + min(_CAP_WEIGHT, abs(effective) // 16):
            is_seated = self._peak > size + 4 * band or moved < 0 or answers
            return _FAULT_NO_LOAD * (rise > firm or (is_seated and was_firm and is_far))

        mean = effective + q // 3
        dilates = answers and rise > 0 and 2 * min(size, mean - rise) < mean
        contracts = (answers and 5 * size + rise < mean) or 4 * effective < flat.start
        is_short = flat.stroke > 0 and 8 * ratio < 7 * carried
        is_stuck = dilates or (was_firm and (contracts or is_short))
        # Soil comes to a plateau gradually, unless it is brittle.
        is_stuck = is_stuck and travel > 4 * flat.run and not self._has_softened
        ignores_area = flat is self._load and size * travel > 3 * _ONE * band
        is_stuck = is_stuck or (ignores_area and travel > 16 * flat.run) or q * moved < 0
        return _FAULT_STUCK_LOAD * (is_far and is_stuck)
