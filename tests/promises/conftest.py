import json
import os
import shutil
import subprocess
import sys

import head_films
import numpy as np
import pytest
from support import encode

import handanim
from handanim.core import packs

PRESENT = """
import json, sys, handanim
print(json.dumps(handanim.present(sys.argv[1], interval=(0, 0), log=sys.argv[2])))
"""


@pytest.fixture(scope="session")
def head_movie(tmp_path_factory):
    """Eight frames of an empty room, then four of a head that is rolled by 0.3 radians."""
    bust = head_films.Bust(packs.ensure(packs.HUMAN_HAND))
    frames = list(head_films.film(bust, [None] * 8 + [(0.3, 0.0)] * 4))
    return encode(tmp_path_factory.mktemp("head") / "head.avi", frames)


@pytest.fixture(scope="session")
def small_catalog(take, tmp_path_factory):
    """The folder and the result of a catalog of one stimulus, which a barely trained observer has watched."""
    folder = tmp_path_factory.mktemp("catalog")
    design = {"render": {"size": [32, 24], "fps": 10, "observer": True}, "factors": {"effector": ["ball"]}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HANDANIM_CACHE", str(tmp_path_factory.mktemp("cache")))
        handanim.train_observer(200)
        return folder, handanim.catalog(take, design, folder, workers=1)


@pytest.fixture(scope="session")
def presented(tmp_path_factory):
    """The log's folder and the result of one short run. Its own process and display keep Qt out of this one."""
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    folder = tmp_path_factory.mktemp("presented")
    movie = encode(folder / "grey-lr.avi", np.full((3, 24, 64, 3), 128, np.uint8))
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "320x240x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            display = {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
            environment = os.environ | display | {"HANDANIM_STATE": str(folder / "state")}
            program = [sys.executable, "-c", PRESENT, movie, folder / "log"]
            printed = subprocess.check_output(program, env=environment, timeout=120)
        finally:
            server.terminate()
    return folder / "log", json.loads(printed)
