import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
REQUIRED = {canonicalize_name(each.name): each for each in map(Requirement, PROJECT["dependencies"] + EXTRAS)}
# Modules that are not installed on every system, or that come as a declared package's own part.
PROVIDERS = {
    "ai_edge_litert": ["ai-edge-litert"],
    "AVFoundation": ["pyobjc-framework-AVFoundation"],
    "cv2_enumerate_cameras": ["cv2-enumerate-cameras"],
    "distributed": ["dask"],
    "shiboken6": ["PySide6-Essentials"],
}


def test_every_imported_package_is_declared():
    imported = set()
    for path in (ROOT / "src").rglob("*.py"):
        for line in re.findall(
            r"^\s*(from \w[\w.]* import |import [\w.]+(?: as \w+)?(?=$|  #))", path.read_text(), re.M
        ):
            imported.add(line.split()[1].partition(".")[0])
    assert {"numpy", "cv2", "AVFoundation"} <= imported
    providers = {**packages_distributions(), **PROVIDERS}
    outside = imported - sys.stdlib_module_names - {"handanim"}
    declared = {name for name in outside if REQUIRED.keys() & map(canonicalize_name, providers.get(name, []))}
    assert outside == declared


def test_every_dependency_has_a_tested_version_within_its_range():
    pins = re.findall(r"^([\w.-]+)==(\S+)$", (ROOT / "constraints.txt").read_text(), re.M)
    versions = {canonicalize_name(name): version for name, version in pins}
    for name in REQUIRED.keys() - {"pip", "pyobjc-framework-avfoundation"}:
        assert versions[name] in REQUIRED[name].specifier, name


@pytest.mark.parametrize(
    ("python", "system", "machine", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.14", "win32", "AMD64", True),
        ("3.14", "darwin", "arm64", True),
        ("3.15", "win32", "AMD64", False),
        ("3.13", "darwin", "x86_64", False),
    ],
)
def test_litert_is_required_only_where_it_has_a_wheel(python, system, machine, has_wheel):
    computer = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert REQUIRED["ai-edge-litert"].marker.evaluate(computer) == has_wheel
