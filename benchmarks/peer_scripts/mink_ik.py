"""PROBLEM.npz: mink's time for a frame, with the fewest steps that come within 2% of the given error."""

import json
import sys
import time

import mink
import mujoco
import numpy as np

problem = dict(np.load(sys.argv[1]))
model = mujoco.MjModel.from_xml_string(str(problem["model"]))
hand = mink.Configuration(model)
limits = [mink.ConfigurationLimit(model)]
tasks = [mink.FrameTask(str(index), "site", position_cost=1.0, orientation_cost=0.0) for index in range(21)]
sites = [model.site(str(index)).id for index in range(21)]


def follow(steps: int) -> tuple[float, float]:
    hand.update(problem["start"])
    reached = []
    start = time.perf_counter()
    for goals in problem["goals"]:
        for task, goal in zip(tasks, goals, strict=True):
            task.set_target(mink.SE3.from_translation(goal))
        for _ in range(steps):
            hand.integrate_inplace(mink.solve_ik(hand, tasks, 1.0, "daqp", damping=1e-8, limits=limits), 1.0)
        reached.append(hand.data.site_xpos[sites].copy())
    return (time.perf_counter() - start) / len(reached), np.linalg.norm(reached - problem["goals"], axis=-1).mean()


fewest = next((steps for steps in range(1, 20) if follow(steps)[1] <= 1.02 * problem["error"]), 20)
print(json.dumps([*min(follow(fewest) for _ in range(5)), fewest]))
