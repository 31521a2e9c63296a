"""Takes a board through a plan, stage by stage."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from sandboil.board import events, stages
from sandboil.board.client import Entry
from sandboil.board.datum import Datum
from sandboil.board.interrupts import ctrl_c_asks_to_stop
from sandboil.board.recorder import drain
from sandboil.board.station import Station
from sandboil.errors import InputError, RigError
from sandboil.progress import Progress, Watcher
from sandboil.runfile import RunWriter
from sandboil.settings import capacity
from sandboil.settings.outputs import Valve
from sandboil.settings.plan import CyclicStage, Stage
from sandboil.settings.setup import Setup
from sandboil.soil.triaxial import pore_pressure_ratio
from sandboil_link import records

# How far the measured effective stress may be from the plan's, before a wrong plan is suspected.
STRESS_TOLERANCE = 0.1
STRESS_TOLERANCE_KPA = 2.0


class Runner:
    """`has_data` says whether the file is worth keeping."""

    def __init__(
        self,
        setup: Setup,
        station: Station,
        writer: RunWriter,
        tick_us: Callable[[Stage], int],
        watcher: Watcher | None,
    ) -> None:
        self.has_data = station.client.unread > 0
        self._asked_to_stop = threading.Event()
        self._setup = setup
        self._station = station
        self._client = station.client
        self._writer = writer
        self._tick_us = tick_us
        self._watcher = watcher
        self._first: Datum | None = None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C was pressed."""
        return self._asked_to_stop.is_set()

    def run(self) -> None:
        """Run until the plan ends, a fault latches or Ctrl-C is pressed; leave the ram at rest."""
        with ctrl_c_asks_to_stop() as self._asked_to_stop:
            try:
                self._run_stages()
            except BaseException:
                # Nobody is recording any more, so the specimen should not be spent.
                with suppress(RigError):
                    self._client.greet()
                    self._client.stop()
                raise

    def _run_stages(self) -> None:
        setup, client = self._setup, self._client
        # Records that an earlier run left unacknowledged are kept, ahead of the first stage.
        drain(client, self._writer.add)
        for name, output in setup.rig.outputs.items():
            # Every stage is undrained, and a rig may have a second line, such as drainage_top.
            if isinstance(output, Valve) and "drain" in name.lower():
                self._station.set_level(name, 0)
        datum = self._rest()
        for index, stage in enumerate(setup.plan.stage):
            if client.status.fault or self.interrupted:
                return
            if index == 0:
                self._check_effective_stress(datum)
                capacity.check_plan(setup, datum)
            capacity.check_amplitude(setup, index, datum)
            switches = client.inspect().switches
            fields = stages.loading(setup, index, datum, self._tick_us(stage), switches)
            self.has_data = True
            self._writer.add_stage(client.start(fields), index + 1, fields)
            drain(client, self._writer.add, self._follower(index, datum), lambda: self.interrupted)
            datum = self._rest()

    def _rest(self) -> Datum:
        """Hold still for a moment, and measure."""
        rig, fields = self._setup.rig, stages.rest(self._setup.rig)
        self._writer.add_stage(self._client.start(fields), None, fields)
        entries: list[Entry] = []
        drain(self._client, self._writer.add, entries.extend)
        counts = np.array([e.values for e in entries if e.kind == records.SAMPLE])
        datum = Datum.measured(counts, rig, self._setup.plan.specimen, self._first)
        self._first = self._first or datum
        return datum

    def _check_effective_stress(self, datum: Datum) -> None:
        planned = self._setup.plan.specimen.effective_stress_kpa
        if abs(datum.effective_kpa - planned) > max(
            STRESS_TOLERANCE * planned, STRESS_TOLERANCE_KPA
        ):
            raise InputError(
                f"{self._setup.plan_name}: specimen.effective_stress_kpa = {planned:g}, but the "
                f"transducers show {datum.effective_kpa:.1f} kPa (cell {datum.cell_kpa:.1f}, pore "
                f"{datum.pore_kpa:.1f}).\nCorrect the pressures, the plan or the calibration in "
                f"{self._setup.rig_name}. The ram has not moved."
            )

    def _follower(self, index: int, datum: Datum) -> Callable[[Sequence[Entry]], None]:
        """A function that turns a stage's records, as they are saved, into progress."""
        plan, stage = self._setup.plan, self._setup.plan.stage[index]
        slots = stages.criterion_slots(stage.watched) if isinstance(stage, CyclicStage) else {}
        met: list[str] = []
        half_cycles, began_us = 0, None

        def follow(entries: Sequence[Entry]) -> None:
            nonlocal half_cycles, began_us
            began_us = entries[0].time_us if began_us is None else began_us
            met.extend(
                slots[e.values[1]].name for e in events.of_kind(entries, records.CRITERION_MET)
            )
            for event in events.of_kind(entries, records.HALF_CYCLE):
                # The stage's end closes its last half cycle without opening another.
                half_cycles = event.values[0] - (entries[-1].kind == records.STAGE_ENDED)
            samples = events.of_kind(entries, records.SAMPLE)
            if self._watcher is None or not samples:
                return
            now = datum.readings(np.array([samples[-1].values]), self._setup.rig)
            ru = None
            # After liquefaction there is no effective stress left to measure ru against.
            if datum.effective_kpa > plan.specimen.effective_stress_kpa / 10:
                ru = float(pore_pressure_ratio(now.effective_radial_kpa, datum.effective_kpa)[0])
            self._watcher(
                Progress(
                    specimen=plan.specimen.name,
                    simulated=self._station.simulated,
                    stage=index + 1,
                    stages=len(plan.stage),
                    type=stage.type,
                    time_s=(samples[-1].time_us - began_us) / 1e6,
                    cycle=half_cycles // 2 + 1 if slots else None,
                    q_kpa=float(now.q_kpa[0]),
                    strain_pct=float(now.strain_pct[0]),
                    ru=ru,
                    criteria_met=tuple(met),
                )
            )

        return follow
