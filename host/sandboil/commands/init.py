"""Writes commented rig and plan files to start from."""

from importlib.resources import files
from pathlib import Path

from sandboil.errors import InputError
from sandboil.files import AnyPath, explained, make_folder

EXAMPLES = ("rig.toml", "cyclic.toml", "shear.toml")


def example(name: str) -> str:
    return (files("sandboil") / "examples" / name).read_text(encoding="utf-8")


def init(folder: AnyPath) -> list[Path]:
    """Write the example files into a folder, making it if need be, and return their paths."""
    paths = [Path(folder) / name for name in EXAMPLES]
    for path in paths:
        if path.exists():
            raise InputError(
                f"{path}: exists already, so nothing was written. Choose another folder."
            )
    make_folder(Path(folder))
    for path in paths:
        with explained(path, "written"):
            path.write_text(example(path.name), encoding="utf-8")
    return paths
