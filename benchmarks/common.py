"""The real takes, the peers' own environment, and timing a whole process."""

import os
import subprocess
import sys
import time
from pathlib import Path

from handanim.core.packs import cache_folder

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
SCRIPTS = Path(__file__).with_name("peer_scripts")
PEERS = ("mediapipe==0.10.21", "aniposelib==0.8.0", "mink==1.3.0")


class UnavailableError(Exception):
    """The benchmark lacks its data or its peer here."""


def real(name: str) -> Path:
    if not (SHARED / name).exists():
        raise UnavailableError(f"the real data set {name} is not beside the checkout")
    return SHARED / name


def peer_python() -> Path:
    """Their dependencies clash with ours, so they get an environment in the cache, or use $PEER_PYTHON."""
    if given := os.environ.get("PEER_PYTHON"):
        return Path(given)
    folder = cache_folder() / "peers"
    python = folder / "bin" / "python"
    stamp = folder / " ".join(PEERS)
    if not stamp.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        if subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=False).returncode:
            raise UnavailableError("the peers could not be installed")
        stamp.touch()
    return python


def run(*command: object) -> tuple[float, str]:
    """The seconds that a process takes, and the last line that it prints."""
    start = time.perf_counter()
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stderr[-2000:]}")
    return time.perf_counter() - start, done.stdout.strip().rpartition("\n")[2]
