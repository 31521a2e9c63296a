"""Runs a plan on a rig or on the twin."""

from collections.abc import Callable
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from sandboil import __version__, runfile
from sandboil.board import stages
from sandboil.board.client import Client
from sandboil.board.datum import Datum
from sandboil.board.runner import Runner
from sandboil.board.station import open_station
from sandboil.calibration.rig_file import SIMULATED_MARK
from sandboil.commands.analyze import REPORT_SUFFIXES, analyze, check_report_path
from sandboil.errors import InputError, RigError
from sandboil.files import AnyPath, unused
from sandboil.progress import Watcher
from sandboil.results import Results
from sandboil.settings import capacity
from sandboil.settings.plan import Stage
from sandboil.settings.setup import Setup
from sandboil.twin.bench import slow_tick_us
from sandboil.twin.plant import Plant
from sandboil.twin.sand import VOID_RATIOS, Sand
from sandboil.twin.specimen import Specimen
from sandboil_link import messages


def run(
    plan: AnyPath,
    rig: AnyPath,
    *,
    port: str | None = None,
    sim: bool = False,
    specimen: Specimen | None = None,
    out: AnyPath | None = None,
    report: AnyPath | None = None,
    clear_fault: bool = False,
    progress: Watcher | None = None,
) -> Results:
    """Run a plan through `port`, or on the twin with `sim`; store it in `out` and analyse it.

    With both, the board at `port` runs the simulated rig, and needs no sensors. `specimen` stands
    in for the twin's sand. A fault raises RigError. Ctrl-C stops the ram, saves what was recorded
    and raises KeyboardInterrupt.
    """
    if specimen is not None and not sim:
        raise InputError("--specimen stands in for the twin's sand, so it needs --sim.")
    setup = Setup.read(Path(plan), Path(rig))
    if not (sim or port or setup.rig.controller.serial_number):
        raise InputError(
            "Say where to run: either --port with the board's port, or --sim for the twin.\n"
            "With controller.serial_number in the rig file, the port is found by itself."
        )
    if report is not None:
        check_report_path(Path(report))
    stamped = Path(f"{Path(plan).stem}-{datetime.now():%Y%m%d-%H%M%S}{runfile.SUFFIX}")
    path = unused(stamped) if out is None else Path(out)
    if path.suffix.lower() in REPORT_SUFFIXES:
        raise InputError(f"--out {path}: names the run file, not the report. End it in .sbrun.")

    fault = record_run(setup, path, sim, port, specimen, clear_fault, progress)
    if fault is None:
        return analyze(path, report=report)
    results = Results()
    with suppress(InputError):
        results = analyze(path, report=report)
    raise RigError(fault, results)


def record_run(
    setup: Setup,
    path: Path,
    sim: bool = True,
    port: str | None = None,
    specimen: Specimen | None = None,
    clear_fault: bool = False,
    progress: Watcher | None = None,
) -> str | None:
    """Run a plan into a new file. Return any fault's message."""
    tick_us = _ticks(setup, slow=sim and setup.plan.simulation.slow_ticks)
    planned = Datum.planned(setup.plan.specimen)
    capacity.check_plan(setup, planned)
    for index, stage in enumerate(setup.plan.stage):
        stages.loading(setup, index, planned, tick_us(stage))
    runfile.check_unused(path)

    meta = {"plan": setup.plan_text, "rig": setup.rig_text}
    plant = None
    if sim:
        plant, meta["specimen_model"] = _plant(setup, specimen)

    runner = None
    try:
        with open_station(setup.rig, setup.rig_name, port, plant) as station:
            if SIMULATED_MARK in setup.rig_text and not station.simulated:
                raise InputError(
                    f"{setup.rig_name}: holds values that were measured on the twin. Use the real "
                    "rig's own file."
                )
            station.require_ready(clear_fault)
            with closing(runfile.RunWriter(path, meta | _versions(station.client))) as writer:
                runner = Runner(setup, station, writer, tick_us, progress)
                runner.run()
    except (InputError, RigError) as error:
        if runner and runner.has_data:
            raise type(error)(f"{error}\nWhat was recorded is in {path}.") from error
        if runner:
            path.unlink()
        raise

    if station.fault and not runner.has_data:
        path.unlink()
        raise RigError(f"Fault: {station.fault}. The ram has not moved.")
    if station.fault:
        return (
            f"Fault: {station.fault}. The ram has stopped and is holding.\n"
            f"What was recorded is in {path}."
        )
    if runner.interrupted:
        raise KeyboardInterrupt(f"Stopped. The ram is holding, and what was recorded is in {path}.")
    return None


def _ticks(setup: Setup, slow: bool) -> Callable[[Stage], int]:
    return lambda stage: slow_tick_us(stage, setup.rig.tick_us) if slow else setup.rig.tick_us


def _plant(setup: Setup, specimen: Specimen | None) -> tuple[Plant, str]:
    """The simulated rig, and a description of its specimen."""
    simulation, size = setup.plan.simulation, setup.plan.specimen
    model = type(specimen).__name__
    if specimen is None:
        void_ratio = simulation.void_ratio or VOID_RATIOS[simulation.sand]
        specimen = Sand(void_ratio, size.effective_stress_kpa)
        model = f"SANISAND with a semifluidized state, void ratio {void_ratio:g}"
    return Plant(setup.rig, size, specimen, simulation.seed), model


def _versions(client: Client) -> dict[str, str]:
    return {
        "started": datetime.now().astimezone().isoformat(" ", "seconds"),
        "simulated": "true" if client.identity.simulated else "false",
        "sandboil_version": __version__,
        "protocol_version": str(messages.PROTOCOL_VERSION),
        "firmware_version": client.identity.firmware,
        "interpreter": client.identity.interpreter,
        "board": client.identity.board,
    }
