"""Does Blender find our hand in the exported files?

    python -m benchmarks.blender_check FOLDER [PROJECT]

Leaves take.glb, take.bvh and Blender's picture, take.png, in FOLDER. The project is the demo take by default.
It runs `blender` from the PATH, unless BPY_PYTHON names a Python that has the `bpy` package.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import handanim
from handanim.anatomy.landmarks import TIPS
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length
from handanim.effectors.effector import make_effector
from handanim.effectors.human import HumanSkin
from handanim.pipeline.demo_take import authored_take
from handanim.pipeline.exports.animation_files import export_bvh, export_glb
from handanim.project.document import Project
from handanim.project.placement import placement

FRAMES = 12
LIMIT_MM = 0.5
_TO_Z_UP = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]])  # as Blender's importers turn a file


def imported(project: Project, path: Path, frames: Ints) -> dict[str, Floats]:
    """The points that Blender finds in a file at these frames, in the project's world."""
    script = Path(__file__).with_name("blender_import.py")
    blender = ["blender", "--background", "--factory-startup", "--python-exit-code", "1", "--python"]
    command = [os.environ["BPY_PYTHON"]] if "BPY_PYTHON" in os.environ else blender
    arguments = [str(value) for value in (path.resolve(), project.fps, *frames)]
    if subprocess.run([*command, str(script), "--", *arguments], check=False, stdout=subprocess.DEVNULL).returncode:
        sys.exit(f"Blender failed on {path}.")
    turn = _TO_Z_UP @ rotations.between(project.stage.up, np.array([0.0, 1.0, 0.0]))
    with np.load(f"{path}.npz") as saved:
        return {name: 1000 * points @ turn for name, points in saved.items() if points.size}


def report(what: str, found: Floats, ours: Floats, limit_mm: float = LIMIT_MM) -> None:
    distances = length(found - ours)
    print(f"{what}: mean {distances.mean():.4f} mm, worst {distances.max():.4f} mm", flush=True)
    if not distances.max() <= limit_mm:
        sys.exit(f"That is more than {limit_mm} mm.")


def check(project: Project, folder: Path) -> None:
    frames = np.unique(np.linspace(0, len(project.ticks()) - 1, FRAMES).round().astype(int))
    times = project.ticks()[frames]
    tips = project.landmarks(times)[:, TIPS]

    export_glb(project, folder / "take.glb")
    found = imported(project, folder / "take.glb", frames)
    report(".glb fingertips", found["tips"], tips)
    if project.target:
        report(".glb object", found["object"], np.array([placement(project, 0, time)[1] for time in times]))
    human = make_effector("human", project.hand, whole_arm=False)
    drawn = []
    assert isinstance(human, HumanSkin)
    for time in times:
        pose = project.pose(time)
        drawn.append(human.meshes(project.hand.skeleton.posed(pose), project.arm(time, pose))[0].vertices)
    report(".glb skin of the hand", found["skin"][:, human.on_hand], np.array(drawn)[:, human.on_hand], np.inf)

    export_bvh(project, folder / "take.bvh")
    report(".bvh fingertips", imported(project, folder / "take.bvh", frames)["tips"], tips)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    check(handanim.load(sys.argv[2]) if sys.argv[2:] else authored_take(), Path(sys.argv[1]))
