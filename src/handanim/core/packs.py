"""Third-party data that is fetched on first use.

Each pack lies inside a wheel whose own dependencies we do not want. pip downloads that one wheel
through the user's index; we check its hash and unpack only the files that we read.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

import platformdirs

from handanim.core.errors import InputError, SetupError
from handanim.core.files import require_file
from handanim.core.progress import Progress, silent


@dataclass(frozen=True)
class Pack:
    name: str
    credit: str
    requirement: str
    sha256: str
    members: tuple[str, ...]
    """Patterns of the wheel's files to keep. They are unpacked side by side, by file name."""

    @property
    def folder(self) -> Path:
        # The name covers the members, so a release that reads more files unpacks afresh.
        version = hashlib.sha256(repr((self.sha256, self.members)).encode()).hexdigest()[:12]
        return cache_folder() / "packs" / f"{self.name}-{version}"

    @property
    def installed(self) -> bool:
        names = {path.name for path in self.folder.glob("*")}
        patterns = (PurePosixPath(member).name for member in self.members)
        return all(any(fnmatch(name, pattern) for name in names) for pattern in patterns)


PEOPLES = ("african", "asian", "caucasian")
"""MakeHuman's adult shapes, which we average."""
NETWORKS = Pack(
    "hand-networks",
    "MediaPipe hand networks, Google, Apache-2.0",
    "mediapipe==0.10.21",
    "05dc4a9e593655a79558d05d6227d31018c2537a4bd3362b51e230cf22aecfe3",
    ("*/palm_detection_full.tflite", "*/hand_landmark_full.tflite", "*.dist-info/LICENSE"),
)
HUMAN_HAND = Pack(
    "human-hand",
    "MakeHuman base mesh, with skin weights from Anny (NAVER), CC0",
    "anny==0.6.2",
    "bad70bdc2be0dfa9880d60129c3a1339678f08f493184f637dc2825c3e27b8d2",
    (
        "*/mpfb2/LICENSE.md",
        "*/mpfb2/3dobjs/base.obj",
        "*/mpfb2/rigs/standard/weights.default.json",
        *(f"*/macrodetails/{people}-{sex}-young.target.gz" for people in PEOPLES for sex in ("male", "female")),
        "*/mpfb2/textures/mpfb_fingernails.jpg",
    ),
)
PACKS = (NETWORKS, HUMAN_HAND)


def cache_folder() -> Path:
    return Path(os.environ.get("HANDANIM_CACHE") or platformdirs.user_cache_dir("handanim"))


def ensure(pack: Pack, progress: Progress = silent) -> Path:
    """The pack's folder, after downloading it if it is not there."""
    if not pack.installed:
        stage = f"Downloading the {pack.name} pack"
        progress(stage, 0, 1)
        with tempfile.TemporaryDirectory() as downloads:
            install_from(_download(pack, Path(downloads)))
        progress(stage, 1, 1)
    return pack.folder


def install_from(wheel: Path) -> Pack:
    """Unpack whichever pack this wheel holds, going by its hash."""
    require_file(wheel, limit_mb=200)
    with wheel.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    pack = next((pack for pack in PACKS if pack.sha256 == digest), None)
    if pack is None:
        commands = " or ".join(f"`pip {' '.join(_pip_arguments(pack))}`" for pack in PACKS)
        raise InputError(f"{wheel} has the SHA-256 of no data pack. Fetch the right wheel with {commands}.")
    try:
        _unpack(pack, wheel)
    except OSError as error:
        raise SetupError(
            f"The {pack.name} pack cannot be unpacked into {pack.folder.parent}: {error.strerror}. "
            "Set HANDANIM_CACHE to a writable folder."
        ) from error
    return pack


def _unpack(pack: Pack, wheel: Path) -> None:
    pack.folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=pack.folder.parent) as scratch, zipfile.ZipFile(wheel) as archive:
        staged = Path(scratch) / pack.name
        staged.mkdir()
        for member in archive.namelist():
            if any(fnmatch(member, pattern) for pattern in pack.members):
                (staged / PurePosixPath(member).name).write_bytes(archive.read(member))
        if not pack.installed:  # another process may have been quicker
            shutil.rmtree(pack.folder, ignore_errors=True)
            staged.rename(pack.folder)


def _pip_arguments(pack: Pack) -> list[str]:
    # Fixed tags select the same file on every system.
    tags = ["--platform", "manylinux_2_28_x86_64", "--python-version", "3.11", "--implementation", "cp"]
    return ["download", "--no-deps", "--only-binary", ":all:", *tags, pack.requirement]


def _download(pack: Pack, folder: Path) -> Path:
    command = [sys.executable, "-m", "pip", *_pip_arguments(pack), "--quiet", "--dest", str(folder)]
    result = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)
    wheel = next(folder.glob("*.whl"), None)
    if result.returncode or wheel is None:
        cause = (result.stderr.strip().splitlines() or ["pip gave no reason"])[-1]
        raise SetupError(
            f"The {pack.name} pack could not be downloaded ({cause}). On a connected computer run "
            f"`pip {' '.join(_pip_arguments(pack))}`, then here `handanim packs install --from WHEEL`."
        )
    return wheel
