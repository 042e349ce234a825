import os
import random
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import handanim
from handanim import edit
from handanim.anatomy.landmarks import LANDMARKS
from handanim.editing import object_edits, posing
from handanim.project.file import storage
from handanim.project.history import History


def random_edit(project, dice):
    moment, other = sorted(dice.choice(project.times) for _ in range(2))
    marker = dice.choice([marker.name for marker in project.markers] or ["none"])
    pixel, angle = [dice.uniform(200, 500), dice.uniform(200, 400)], dice.choice(list(project.joint_limits()))
    edits = [
        lambda: edit.set_key(project, moment, grip=dice.choice(list(posing.grips())), blend=dice.choice([0, 0.2])),
        lambda: edit.set_key(project, moment, angles={angle: dice.uniform(-2, 2)}, position=[dice.uniform(0, 99)] * 3),
        lambda: edit.set_key(project, moment, solve="hand"),
        lambda: edit.delete_keys(project, moment, other),
        lambda: edit.move_keys(project, moment, other, dice.uniform(-1, 1), copy=dice.random() < 0.5),
        lambda: edit.set_interpolation(project, moment, other, dice.choice(["hold", "linear"])),
        lambda: edit.add_marker(project, f"m{dice.random()}", dice.choice(LANDMARKS)),
        lambda: edit.place_marker(project, marker, moment, left=pixel, right=np.subtract(pixel, [100, 0])),
        lambda: edit.remove_marker(project, marker),
        lambda: edit.follow_goals(project, moment, moment + 0.2),
        lambda: edit.correct_landmark(project, dice.randrange(84), dice.choice(LANDMARKS), "left", pixel),
        lambda: edit.set_constraints(project, locked=[angle], rest_weights={angle: dice.random()}),
        lambda: edit.set_event(project, dice.choice(["contact", "release"]), moment),
        lambda: edit.set_hand(project, side=dice.choice(["left", "right"]), palm_length=dice.uniform(60, 110)),
        lambda: edit.set_object(project, dice.choice(["box", "sphere", None])),
        lambda: edit.set_table(project, [dice.random(), 0, 1], dice.choice([None, 5.0])),
        lambda: object_edits.put_object_in_grip(project, moment),
    ]
    try:
        return dice.choice(edits)()
    except handanim.HandanimError:
        return random_edit(project, dice)


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_all_undone_restore_the_project_exactly(tracked, tmp_path, seed):
    dice, history, stored = random.Random(seed), History(tracked), [storage.to_bytes(tracked, tmp_path)]
    for _ in range(40):
        history.record("edit", random_edit(history.state, dice))
        stored.append(storage.to_bytes(history.state, tmp_path))
    assert len(set(stored)) > 30
    (tmp_path / "a").write_bytes(stored[-1])
    assert storage.to_bytes(handanim.load(tmp_path / "a"), tmp_path) == stored[-1]
    # Comparing bytes taken beforehand catches an edit that changed shared arrays in place.
    for step, states in ((history.undo, stored[-2::-1]), (history.redo, stored[1:])):
        for expected in states:
            step()
            assert storage.to_bytes(history.state, tmp_path) == expected


def test_a_gesture_is_one_step_and_a_new_edit_ends_redo():
    history, drag = History(0), object()
    for value in (1, 2, 3):
        history.record("drag", value, drag)
    assert history.start_of(drag) == 0
    history.undo()
    assert (history.state, history.undo_label, history.redo_label) == (0, None, "drag")
    history.record("other", 9)
    assert history.redo_label is None


# Each saver is forked from one warm process, and reports every save that has finished.
# A report is one write: unbuffered, print makes two, and a kill can fall between them.
SAVER = """
import dataclasses, itertools, os, sys, handanim.project.file.storage
for _ in sys.stdin:
    if os.fork() == 0:
        project = handanim.load(sys.argv[1])
        print(os.getpid(), flush=True)
        for count in itertools.count(int(project.notes[0]) + 1):
            handanim.save(dataclasses.replace(project, notes=(str(count),)), sys.argv[1])
            os.write(1, b"%d\\n" % count)
    os.wait()
    print("dead", flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_killing_the_process_while_it_saves_never_loses_the_last_save(tracked, tmp_path):
    path, dice, saved = tmp_path / "a.handanim", random.Random(0), 0
    handanim.save(replace(tracked, notes=("0",)), path)
    command = [sys.executable, "-c", SAVER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as parent:
        for attempt in range(40):
            print(file=parent.stdin, flush=True)
            saver = int(parent.stdout.readline())
            if attempt % 4 == 0:  # so that some saves finish, however slow the machine is
                saved = int(parent.stdout.readline())
            time.sleep(dice.uniform(0, 0.05))
            os.kill(saver, signal.SIGKILL)
            saved = max([saved, *map(int, iter(parent.stdout.readline, "dead\n"))])
            found = int(handanim.load(path).notes[0])
            assert found in (saved, saved + 1)
            saved = found
    assert saved >= 10
