"""LEFT RIGHT CALIBRATION OUT [plain]: MediaPipe on each view, then aniposelib's optimiser or its triangulation."""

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


left, right, calibration, output, *plain = sys.argv[1:]
bones = [[0 if end % 4 == 1 else end - 1, end] for end in range(1, 21)]
pixels = np.array([track(left), track(right)])
cameras = CameraGroup.load(calibration)
if plain:
    points = cameras.triangulate(pixels.reshape(2, -1, 2)).reshape(-1, 21, 3)
else:
    points = cameras.triangulate_optim(pixels, constraints=bones, scale_smooth=2, scale_length=2, n_deriv_smooth=2)
np.save(output, points)
errors = cameras.reprojection_error(points.reshape(-1, 3), pixels.reshape(2, -1, 2))
print(f"{np.nanmedian(np.linalg.norm(errors, axis=-1)):.1f} px")
