"""Runs inside Blender for `blender_check`: imports one exported file, and saves what it finds beside it."""

import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

DIGITS = {"thumb": "thumb", "index": "index", "middle": "middle", "ring": "ring", "little": "pinky"}


def empty_scene(fps: float) -> bpy.types.Scene:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.fps = round(fps)
    scene.render.fps_base = round(fps) / fps
    return scene


def armature() -> bpy.types.Object:
    return next(thing for thing in bpy.context.scene.objects if thing.type == "ARMATURE")


def read_glb(path: Path, fps: float, frames: list[int]) -> dict[str, list]:
    scene = empty_scene(fps)
    bpy.ops.import_scene.gltf(filepath=str(path), import_shading="SMOOTH")  # see docs/exporting.md
    rig = armature()
    found = {"tips": [], "skin": [], "object": []}
    for frame in frames:
        scene.frame_set(frame)
        found["tips"].append([rig.matrix_world @ rig.pose.bones[f"{digit}_tip"].head for digit in DIGITS])
        skin = scene.objects["hand"].evaluated_get(bpy.context.evaluated_depsgraph_get())
        found["skin"].append([skin.matrix_world @ vertex.co for vertex in skin.data.vertices])
        if "object" in scene.objects:
            found["object"].append(scene.objects["object"].matrix_world.to_translation())
    return found


def photograph(path: Path, target: Vector) -> None:
    scene = bpy.context.scene
    toward_camera = Vector((-0.7, 0.45, 0.55)).normalized()
    facing = toward_camera.to_track_quat("Z", "Y").to_euler()
    bpy.ops.object.camera_add(location=target + 0.75 * toward_camera, rotation=facing)
    scene.camera = bpy.context.object
    bpy.ops.object.light_add(type="SUN", rotation=(-0.3, -0.5, 0.0))
    bpy.context.object.data.energy = 2.5
    scene.world = bpy.data.worlds.new("grey")
    scene.world.color = (0.35, 0.35, 0.35)
    scene.view_settings.view_transform = "Standard"
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 16
    scene.cycles.use_denoising = False
    scene.render.resolution_x = 720
    scene.render.resolution_y = 540
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)


def read_bvh(path: Path, fps: float, frames: list[int]) -> list:
    scene = empty_scene(fps)
    bpy.ops.import_anim.bvh(filepath=str(path), global_scale=0.01, frame_start=1)
    rig = armature()
    tips = []
    ends = [next(bone for bone in rig.pose.bones if bone.name.endswith(f"{name}3")) for name in DIGITS.values()]
    for frame in frames:
        scene.frame_set(1 + frame)
        tips.append([rig.matrix_world @ bone.tail for bone in ends])
    return tips


def main(path: Path, fps: float, frames: list[int]) -> None:
    if path.suffix == ".glb":
        found = read_glb(path, fps, frames)
        photograph(path.with_suffix(".png"), armature().matrix_world @ armature().pose.bones[0].head)
    else:
        found = {"tips": read_bvh(path, fps, frames)}
    np.savez(f"{path}.npz", **found)


file_name, rate, *numbers = sys.argv[sys.argv.index("--") + 1 :]
main(Path(file_name), float(rate), [int(number) for number in numbers])
