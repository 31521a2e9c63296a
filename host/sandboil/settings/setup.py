"""A plan together with the rig that is to run it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sandboil.files import read_text
from sandboil.settings import toml
from sandboil.settings.plan import Plan
from sandboil.settings.rig import Rig


@dataclass(frozen=True)
class Setup:
    """Both files: parsed, as written (a run file keeps that), and by name (messages give that)."""

    plan: Plan
    plan_text: str
    plan_name: str
    rig: Rig
    rig_text: str
    rig_name: str

    @classmethod
    def parse(cls, plan_text: str, plan_name: str, rig_text: str, rig_name: str) -> Self:
        plan = toml.parse(Plan, plan_text, plan_name)
        return cls(
            plan, plan_text, plan_name, toml.parse(Rig, rig_text, rig_name), rig_text, rig_name
        )

    @classmethod
    def read(cls, plan: Path, rig: Path) -> Self:
        return cls.parse(read_text(plan), str(plan), read_text(rig), str(rig))

    def place(self, index: int) -> str:
        """How a message names a stage."""
        return f"{self.plan_name}, stage {index + 1} ({self.plan.stage[index].type})"
