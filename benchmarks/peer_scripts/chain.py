"""LEFT RIGHT CALIBRATION OUT: MediaPipe on each view, then aniposelib's optimiser with 20 bones."""

import sys

import cv2
import numpy as np
from aniposelib.cameras import CameraGroup
from mediapipe.python.solutions.hands import Hands


def track(path: str) -> list:
    movie = cv2.VideoCapture(path)
    found = []
    with Hands(max_num_hands=1, model_complexity=1) as hands:
        while (picture := movie.read()[1]) is not None:
            seen = hands.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)).multi_hand_landmarks
            shares = [(point.x, point.y) for point in seen[0].landmark] if seen else np.full((21, 2), np.nan)
            found.append(np.multiply(shares, picture.shape[1::-1]))
    return found


left, right, calibration, output = sys.argv[1:]
bones = [[0 if end % 4 == 1 else end - 1, end] for end in range(1, 21)]
pixels = np.array([track(left), track(right)])
cameras = CameraGroup.load(calibration)
np.save(output, cameras.triangulate_optim(pixels, constraints=bones, scale_smooth=2, scale_length=2, n_deriv_smooth=2))
