"""Runs inside Blender, given FOLDER ENGINE: the seconds for two eyes of take.glb on a table, with shadows."""

import sys
import time
from pathlib import Path

import bpy
from mathutils import Vector

folder = Path(sys.argv[-2])
engine = sys.argv[-1]
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.import_scene.gltf(filepath=str(folder / "take.glb"), import_shading="SMOOTH")  # see docs/exporting.md
scene = bpy.context.scene
toward = Vector((-0.7, 0.45, 0.55)).normalized()
target = scene.objects["object"].matrix_world.to_translation()
bpy.ops.object.camera_add(location=target + toward, rotation=toward.to_track_quat("Z", "Y").to_euler())
scene.camera = bpy.context.object
bpy.ops.object.light_add(type="SUN", rotation=(-0.3, -0.5, 0.0))
bpy.ops.mesh.primitive_plane_add(size=3)
scene.render.engine = engine
scene.render.resolution_x = 768
scene.render.resolution_y = 576
scene.cycles.samples = 4
scene.cycles.use_denoising = False
scene.display.render_aa = "FXAA"
scene.display.shading.show_shadows = True
scene.view_settings.view_transform = "Standard"
bpy.ops.render.render()
start = time.perf_counter()
processor_start = time.process_time()
pictures = 6
for frame in range(pictures):
    scene.frame_set(20 + frame)
    bpy.ops.render.render()
spans = (time.perf_counter() - start, time.process_time() - processor_start)
(folder / "seconds").write_text(" ".join(str(2 * span / pictures) for span in spans))
