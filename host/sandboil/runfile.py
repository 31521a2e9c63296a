"""The run file: raw counts, events and what produced them, in SQLite. See docs/run-files.md."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sandboil.board.client import Entry
from sandboil.errors import InputError
from sandboil.files import explained
from sandboil_link import records

SUFFIX = ".sbrun"
FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"SBRN")

_CHANNELS = ", ".join(f"channel_{n} INTEGER NOT NULL" for n in range(records.CHANNELS))
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE stages (first_record INTEGER PRIMARY KEY, plan_stage INTEGER, fields TEXT NOT NULL);
CREATE TABLE samples (record INTEGER PRIMARY KEY, time_us INTEGER NOT NULL, {_CHANNELS});
CREATE TABLE events (
    record INTEGER PRIMARY KEY, time_us INTEGER NOT NULL, kind INTEGER NOT NULL, data TEXT NOT NULL
);
COMMIT;
"""


def check_unused(path: Path) -> None:
    if path.exists():
        raise InputError(
            f"{path}: exists already, and a run is never overwritten. Choose another name."
        )


class RunWriter:
    """Writes a new run file. What a method was given is on the disk when it returns."""

    def __init__(self, path: Path, meta: Mapping[str, str]) -> None:
        self.path = path
        check_unused(path)
        with explained(path, "written"):
            path.touch(exist_ok=False)
        self._database = sqlite3.connect(path)
        with self._transaction() as database:
            database.execute("PRAGMA synchronous = FULL")
            database.executescript(_SCHEMA)
            database.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())

    def add_stage(self, first_record: int, plan_stage: int | None, fields: dict[str, int]) -> None:
        with self._transaction() as database:
            row = (first_record, plan_stage, json.dumps(fields))
            database.execute("INSERT INTO stages VALUES (?, ?, ?)", row)

    def add(self, entries: Sequence[Entry]) -> None:
        with self._transaction() as database:
            database.executemany(
                f"INSERT INTO samples VALUES (?, ?{', ?' * records.CHANNELS})",
                ((e.number, e.time_us, *e.values) for e in entries if e.kind == records.SAMPLE),
            )
            events = (e for e in entries if e.kind != records.SAMPLE)
            database.executemany(
                "INSERT INTO events VALUES (?, ?, ?, ?)",
                ((e.number, e.time_us, e.kind, json.dumps(e.values)) for e in events),
            )

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._database:
                yield self._database
        except sqlite3.OperationalError as error:
            raise InputError(f"{self.path}: cannot be written: {error}.") from error


@dataclass(frozen=True)
class StoredStage:
    plan_stage: int | None  # counted from 1; None for the rest before or after one
    fields: dict[str, int]
    time_us: NDArray[np.int64]
    counts: NDArray[np.int64]  # a row for each sample, a column for each channel
    events: list[Entry]


@dataclass(frozen=True)
class StoredRun:
    meta: dict[str, str]
    stages: list[StoredStage]


def load(path: Path) -> StoredRun:
    try:
        # Not read-only, so that SQLite can roll back a write that was cut off.
        with closing(sqlite3.connect(path.resolve().as_uri() + "?mode=rw", uri=True)) as database:
            _check_format(database, path)
            database.execute("BEGIN")
            stages = database.execute("SELECT * FROM stages ORDER BY first_record").fetchall()
            ends = [stage[0] for stage in stages[1:]] + [2**62]
            return StoredRun(
                dict(database.execute("SELECT key, value FROM meta")),
                [
                    _load_stage(database, stage, end)
                    for stage, end in zip(stages, ends, strict=False)
                ],
            )
    except (sqlite3.Error, ValueError) as error:
        raise InputError(f"{path}: is damaged and cannot be read: {error}.") from error


def _check_format(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path}: is an SQLite database, but not a Sandboil run.")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: is in run format {version}, and this Sandboil reads up to {FORMAT_VERSION}. "
            "Install a later release."
        )


def _load_stage(
    database: sqlite3.Connection, stage: tuple[int, int | None, str], end: int
) -> StoredStage:
    first, plan_stage, fields = stage
    within = "WHERE record >= ? AND record < ? ORDER BY record"
    rows = database.execute(f"SELECT * FROM samples {within}", (first, end))
    samples = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 2 + records.CHANNELS)
    events = [
        Entry(number, kind, time_us, tuple(json.loads(data)))
        for number, time_us, kind, data in database.execute(
            f"SELECT * FROM events {within}", (first, end)
        )
    ]
    return StoredStage(plan_stage, json.loads(fields), samples[:, 1], samples[:, 2:], events)
