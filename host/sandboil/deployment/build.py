"""The files that a board needs, compiled for its processor by mpy-cross."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from sandboil.errors import RigError

PACKAGES = ("sandboil_fw", "sandboil_link")
MAIN = "/main.py"
_NOT_FOR_A_BOARD = ("sandboil_fw/main.py", "sandboil_fw/boards/twin.py")
# Only a 64-bit MicroPython needs this, and on a board it would cost heap and time.
_SIGN_EXTENSION = b" << pad >> pad"


def _folder(package: str) -> Path:
    spec = find_spec(package)
    assert spec
    assert spec.origin
    return Path(spec.origin).parent


def build(architecture: str) -> dict[str, bytes]:
    """Each file's content by its path on the board. main.py comes last: it starts the rest."""
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for folder in map(_folder, PACKAGES):
            for source in sorted(folder.rglob("*.py")):
                name = PurePosixPath(source.relative_to(folder.parent).as_posix())
                if str(name) not in _NOT_FOR_A_BOARD:
                    compiled = compile_file(source, architecture, Path(scratch))
                    files[f"/lib/{name.with_suffix('.mpy')}"] = compiled
    # A wheel carries it inside the package, and the repository beside it.
    firmware = _folder(PACKAGES[0])
    main = next(p for p in (firmware / "main.py", firmware.parent / "main.py") if p.exists())
    return files | {MAIN: main.read_bytes()}


def compile_file(source: Path, architecture: str, scratch: Path) -> bytes:
    out, text = scratch / "out.mpy", scratch / "source.py"
    text.write_bytes(source.read_bytes().replace(_SIGN_EXTENSION, b""))
    options = [f"-march={architecture}", "-s", source.name, "-o", str(out)]
    words = [sys.executable, "-P", "-m", "mpy_cross", *options, str(text)]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode:
        said = (done.stderr.strip().splitlines() or ["it gave no reason"])[-1]
        raise RigError(f"mpy-cross cannot compile {source.name}: {said}. Install Sandboil again.")
    return out.read_bytes()


def format_of(compiled: bytes) -> tuple[int, int]:
    """The version of a .mpy file that holds machine code, which a board's must equal."""
    return compiled[1], compiled[2] & 3
