"""The manual's accuracy figures, on the real takes and the demo. A figure that misses its limit says so.

`python -m benchmarks.accuracy PART ...` measures only those parts, and exits with 1 if a limit is missed.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist

import handanim
from benchmarks.common import SCRIPTS, SHARED, UnavailableError, peer_python, real, run
from handanim.anatomy.landmarks import aperture
from handanim.capture.cached import open_clip
from handanim.capture.writer import write_frames
from handanim.core.arrays import Floats, length, unit
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.project import placement
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.tracking.hand.view_checks import turned

Figures = Iterator[tuple[str, str]]

MISSED = "MISSES ITS LIMIT"
SIDES = ("left", "right")
BLANKED = tuple(range(first, first + 20) for first in (10, 30, 50, 60))  # the reference ends at frame 75
CUT_FRAMES = 7
_ON_A_HAND_MM = 60.0
FIVE = ("left", "right", "near", "far", "above")


def judged(figure: str, is_met: object, limit: str) -> str:
    return f"{figure} (limit: {limit})" if is_met else f"{figure}, which {MISSED}: {limit}"


def at_most(value: float, limit: float, suffix: str = "") -> str:
    return judged(f"{value:.3g}{suffix}", value <= limit, f"at most {limit:g}{suffix}")


def at_least(value: float, limit: float, suffix: str = "") -> str:
    return judged(f"{value:.3g}{suffix}", value >= limit, f"at least {limit:g}{suffix}")


def exactly(value: object, wanted: object) -> str:
    return judged(str(value), value == wanted, str(wanted))


def movies_of(name: str, suffix: str = ".mp4") -> list[Path]:
    return [real(name) / f"{side}{suffix}" for side in SIDES]


def hand_alone(name: str, movies: list[Path]) -> Project:
    return handanim.reconstruct(movies, real(name) / "calibration.toml", hand_only=True)


@cache
def whole(name: str) -> Project:
    return handanim.reconstruct(movies_of(name), real(name) / "calibration.toml")


def misses(name: str, points: Floats) -> Floats:
    """From each landmark of the reference. It is NaN where `points` lacks one."""
    reference = read_landmark_table(real(name) / "reference.csv")
    return length(points[reference.frames] - reference.points)[np.isfinite(reference.points[..., 0])]


def aperture_error(points: Floats) -> float:
    reference = read_landmark_table(real("grasp-blocks") / "reference.csv")
    return float(np.sqrt(np.nanmean((aperture(points[reference.frames]) - aperture(reference.points)) ** 2)))


def score(points: Floats, gap: range = range(0)) -> str:
    """A landmark that is missing counts as farther than 20 mm."""
    errors = misses("grasp-blocks", points)
    grip = aperture_error(points)
    figures = f"mean {np.nanmean(errors):.2f} mm, within 20 mm {np.mean(errors < 20):.3f}, aperture {grip:.2f} mm"
    in_gap = np.where(np.isin(np.arange(len(points)), gap)[:, None, None], points, np.nan)
    return f"{figures}, inside the gap {np.nanmean(misses('grasp-blocks', in_gap)):.1f} mm" if gap else figures


def tilt_degrees(project: Project, up: list[float]) -> float:
    return float(np.degrees(np.arccos(min(project.stage.up @ unit(np.array(up)), 1.0))))


def centres(project: Project, index: int) -> Floats:
    return placement.path(project, index, project.times).position


def scored(script: str, project: Project, *arguments: Path) -> dict[str, dict[str, float]]:
    """What a scorer that lies beside the data, and shares no code with ours, makes of the exported take."""
    scorer = SHARED.parent / "tools" / script
    if not scorer.exists():
        raise UnavailableError(f"{script} is not beside the real data")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "take.glb"
        handanim.export(project, path)
        return json.loads(subprocess.check_output([sys.executable, scorer, path, *arguments]))


def good_frames(name: str, project: Project) -> Figures:
    reference = read_landmark_table(real(name) / "reference.csv")
    is_good = project.quality == Quality.GOOD
    errors = np.nanmean(length(project.landmarks()[reference.frames] - reference.points), axis=1)
    errors = errors[is_good[reference.frames]]
    yield "good frames", f"{is_good.mean():.0%}"
    yield "good frames with a reference", at_least(len(errors), 39)
    yield "their median distance from it", f"{np.median(errors):.1f} mm"
    yield "those more than 25 mm from it", at_most(100 * np.mean(errors > 25), 5, "%")


def grips(project: Project) -> Figures:
    scores = scored("score_grasp.py", project)
    yield "objects held", exactly(len(scores), len(project.objects))
    for name, grip in scores.items():
        yield f"{name}, fingers' gap", at_most(max(grip["thumb_gap"], grip["finger_gap"]), 2, " mm")
        yield f"{name}, fingers' depth", at_most(grip["depth"], 3, " mm")


def with_pictures(source: Path, target: Path, *, black: range = range(0), first: int = 0) -> Path:
    """A lossless copy from frame `first` on, in which the frames `black` are so."""
    with closing(open_clip(source, None)) as clip:
        pictures = (clip.read(frame) * (frame not in black) for frame in range(first, len(clip.times)))
        write_frames(target, pictures, 30, "lossless")
    return target


def one_camera() -> Figures:
    """The left camera's frame is the reference's, so even the take without a calibration can be compared as it is."""
    folder = real("grasp-blocks")
    reference = read_landmark_table(folder / "reference.csv")
    lenses = {"calibrated": (folder / "calibration.toml", ["left"]), "uncalibrated": (None, None)}
    for name, (calibration, cameras) in lenses.items():
        project = handanim.reconstruct(folder / "left.mp4", calibration, cameras=cameras, palm_length=80)
        errors = project.landmarks()[reference.frames] - reference.points
        centred = errors - np.nanmean(errors, axis=1, keepdims=True)
        yield f"{name}, mean distance once the centres are matched", at_most(np.nanmean(length(centred)), 15, " mm")
        yield f"{name}, mean distance as it is", f"{np.nanmean(length(errors)):.1f} mm"
        yield f"{name}, error of 'up'", f"{tilt_degrees(project, [-0.018, 0.502, -0.865]):.1f}°"
        yield f"{name}, good frames", f"{np.mean(project.quality == Quality.GOOD):.0%}"
        sizes = [" × ".join(f"{mm:.0f}" for mm in thing.size) for thing in project.objects]
        yield f"{name}, objects", f"{', '.join(sizes)} mm"


def blocks() -> Figures:
    project = whole("grasp-blocks")
    points = project.landmarks()
    errors = misses("grasp-blocks", points)
    yield "mean distance from the reference", at_most(errors.mean(), 9.5, " mm")
    yield "landmarks within 20 mm", at_least(100 * np.mean(errors < 20), 94, "%")
    yield "aperture error, RMS", at_most(aperture_error(points), 3.5, " mm")
    yield "second difference", at_most(length(np.diff(points, 2, axis=0)).mean(), 4, " mm")
    yield from good_frames("grasp-blocks", project)
    scores = scored("score_outline.py", project, real("grasp-blocks") / "five-cameras.toml")
    yield "overlap in the two views", at_least(np.mean([scores[name]["overlap"] for name in SIDES]), 0.91)
    others = [scores[name]["overlap"] for name in ("near", "far", "above")]
    yield "overlap in three other cameras", at_least(np.mean(others), 0.82)
    summary = handanim.summarise(project)
    names = [each["name"] for each in summary["objects"]]
    yield "objects", exactly(names, ["blue box", "green box"])
    lifts = [each["lift"] for each in summary["grasps"]]
    if len(names) != 2 or len(lifts) != 2:
        yield "grasps", exactly(len(lifts), 2)
        return
    sizes = np.sort([each["size_mm"] for each in summary["objects"]])
    yield "largest error of an extent", at_most(np.abs(sizes - [[28, 31, 61], [27, 29, 61]]).max(), 8, " mm")
    yield "up", at_most(tilt_degrees(project, [-0.018, 0.502, -0.865]), 4, "°")
    yield "error of a lift", at_most(np.abs(np.subtract(lifts, [43, 102])).max(), 2, " frames")
    reference = np.loadtxt(real("grasp-blocks") / "blocks.csv", delimiter=",", skiprows=1)
    yield "blue centre's path", at_most(length(centres(project, 0) - reference[:, 1:4])[43:66].mean(), 10, " mm")
    yield "green centre's path", at_most(length(centres(project, 1) - reference[:, 4:])[102:127].mean(), 10, " mm")
    yield from grips(project)


def cup() -> Figures:
    project = whole("grasp-cup")
    summary = handanim.summarise(project)
    objects = summary["objects"]
    grasps = summary["grasps"]
    yield "objects", exactly([(each["name"], each["shape"]) for each in objects], [("red cup", "turned")])
    yield "grasps", exactly(len(grasps), 1)
    if not objects or not grasps:
        return
    extents = np.subtract(objects[0]["size_mm"], [91, 91, 117])
    yield "largest error of an extent", at_most(np.abs(extents).max(), 8, " mm")
    yield "error of the lift", at_most(abs(grasps[0]["lift"] - 49), 2, " frames")
    contact = grasps[0]["contact"]
    yield "contact, before the cup is nudged", judged(f"frame {contact}", 30 < contact <= 40, "31 to 40")
    yield "up", at_most(tilt_degrees(project, [0, 0, 1]), 4, "°")
    reference = np.loadtxt(real("grasp-cup") / "cup.csv", delimiter=",", skiprows=1)[:, 1:]
    yield "centre's path", at_most(length(centres(project, 0) - reference)[48:].mean(), 20, " mm")
    yield "how much is seen of the thumb behind it", at_most(project.hands[0].seen[50:, 0].mean(), 0.3)
    thumb, middle = (project.landmarks()[60, [4, 12]] - centres(project, 0)[60])[:, :2]
    yield (
        "angle round it from thumb to middle finger",
        at_least(np.degrees(np.arccos(unit(thumb) @ unit(middle))), 90, "°"),
    )
    yield from grips(project)


def narrow_stereo() -> Figures:
    project = hand_alone("narrow-stereo", movies_of("narrow-stereo", ".avi"))
    yield "hand", exactly(project.hand.side, "right")
    yield from good_frames("narrow-stereo", project)


def gestures() -> Figures:
    calibration = real("gestures") / "calibration.toml"
    summary = handanim.summarise(
        handanim.reconstruct(movies_of("gestures"), calibration, palm_length=90, hand_only=True)
    )
    yield "distance from the tracked landmarks", at_most(summary["reprojection_px"], 4, " px")
    yield "weak while outside the left view", exactly({0, 377} <= set(summary["weak_frames"]), True)


def reaches() -> Figures:
    projects = [handanim.fit(path) for path in sorted(real("reach-grasp-joints").glob("*.csv"))]
    errors = [handanim.summarise(project)["fit_error_mm"] for project in projects]
    yield "mean distance from the given landmarks", f"{np.mean(errors):.1f} mm"
    yield "in the worst take", at_most(max(errors), 2.5, " mm")
    yield "left hands", exactly(sum(project.hand.side == "left" for project in projects), 20)
    misflagged = [(each.quality == Quality.UNSEEN) != np.isnan(each.measured).all(axis=(1, 2)) for each in projects]
    yield "frames wrongly flagged as seen or unseen", exactly(int(np.concatenate(misflagged).sum()), 0)


def black_grasp() -> Figures:
    """grasp-blocks, with the right view black during the grasp."""
    left, right = movies_of("grasp-blocks")
    with tempfile.TemporaryDirectory() as folder:
        spoilt = with_pictures(right, Path(folder) / "right.mkv", black=range(30, 50))
        project = hand_alone("grasp-blocks", [left, spoilt])
    yield "landmarks within 20 mm", at_least(100 * np.mean(misses("grasp-blocks", project.landmarks()) < 20), 85, "%")
    yield "weak meanwhile", exactly(bool((project.quality[31:49] == Quality.WEAK).all()), True)


def late_camera() -> Figures:
    """grasp-blocks, with the right movie's first frames cut."""
    left, right = movies_of("grasp-blocks")
    with tempfile.TemporaryDirectory() as folder:
        late = with_pictures(right, Path(folder) / "right.mkv", first=CUT_FRAMES)
        project = hand_alone("grasp-blocks", [left, late])
    frames = 30 * (project.footage.source.offset - whole("grasp-blocks").footage.source.offset)
    yield "error of the offset", at_most(abs(frames - CUT_FRAMES), 0.3, " frames")
    yield "mean distance from the reference", at_most(misses("grasp-blocks", project.landmarks()).mean(), 9.8, " mm")


def board_in_four() -> Figures:
    """two-hands, whose second half shows a board to four cameras that are out of step."""
    folder = real("two-hands")
    found = handanim.calibrate_board(sorted(folder.glob("cam?.mp4")), "charuco:4x5:54:40.5:DICT_4X4_1000")
    given = read_calibration(folder / "calibration.toml")
    ours, theirs = (pdist([camera.centre for camera in each.cameras]) for each in (found, given))
    yield "worst distance between cameras", at_most(100 * np.abs(ours / theirs - 1).max(), 2.0, "%")


def demo() -> Figures:
    for skin in ("light", "medium", "dark"):
        with tempfile.TemporaryDirectory() as folder:
            report = handanim.demo(folder, skin=skin)
        yield f"{skin} skin, mean distance from the truth", at_most(report["mean_mm"], 5, " mm")


def peers() -> Figures:
    """grasp-blocks as filmed, and with one view black for 20 frames."""
    filmed = movies_of("grasp-blocks")
    python = peer_python()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases = {"as filmed": (filmed, range(0))}
        for frames, (eye, side) in product(BLANKED, enumerate(SIDES)):
            movies = list(filmed)
            movies[eye] = with_pictures(filmed[eye], folder / f"{side}-{frames[0]}.mkv", black=frames)
            cases[f"{side} view blanked from {frames[0]} to {frames[-1]}"] = movies, frames
        for case, (movies, gap) in cases.items():
            yield f"{case}, ours", score(hand_alone("grasp-blocks", movies).landmarks(), gap)
            run(python, SCRIPTS / "chain.py", *movies, real("grasp-blocks") / "calibration.toml", folder / "peer.npy")
            yield f"{case}, MediaPipe + aniposelib", score(np.load(folder / "peer.npy"), gap)
        chain = (
            SCRIPTS / "chain.py",
            *movies_of("gestures"),
            real("gestures") / "calibration.toml",
            folder / "peer.npy",
        )
        for kind, options in (("plain", ["plain"]), ("optimised", [])):
            yield f"gestures, the {kind} chain's distance from its landmarks", run(python, *chain, *options)[1]


def from_five(calibration: Path) -> Project:
    return handanim.reconstruct([real("grasp-blocks") / f"{name}.mp4" for name in FIVE], calibration)


def five_cameras() -> Figures:
    calibration = real("grasp-blocks") / "five-cameras.toml"
    project = from_five(calibration)
    yield "mean distance from the reference", at_most(misses("grasp-blocks", project.landmarks()).mean(), 8.7, " mm")
    yield "aperture error, RMS", at_most(aperture_error(project.landmarks()), 3.5, " mm")
    yield from good_frames("grasp-blocks", project)
    scores = scored("score_outline.py", project, calibration)
    yield "overlap in the five views", at_least(np.mean([scores[name]["overlap"] for name in FIVE]), 0.87)
    yield "objects", exactly([thing.name for thing in project.objects], ["blue box", "green box"])


def nudged_camera() -> Figures:
    cameras = list(read_calibration(real("grasp-blocks") / "five-cameras.toml").cameras)
    cameras[1] = turned(cameras[1], np.radians(2.0) * cameras[1].rotation[1])
    with tempfile.TemporaryDirectory() as folder:
        write_calibration(Path(folder) / "nudged.toml", cameras)
        project = from_five(Path(folder) / "nudged.toml")
    named = [name for name in FIVE if any(f"'{name}' did not point" in note for note in project.notes)]
    yield "cameras named", exactly(named, [FIVE[1]])
    yield "mean distance from the reference", at_most(misses("grasp-blocks", project.landmarks()).mean(), 9.5, " mm")


def two_hands() -> Figures:
    take = real("two-hands")
    project = handanim.reconstruct(sorted(take.glob("cam*.mp4")), take / "calibration.toml", hand="both")
    references = {side: read_landmark_table(take / f"reference-{side}.csv") for side in SIDES}
    swaps = 0
    for side, other in (SIDES, SIDES[::-1]):
        own = project.with_hand_first(side)
        errors = {name: length(own.landmarks()[each.frames] - each.points) for name, each in references.items()}
        yield f"{side} hand, median distance from its reference", at_most(np.nanmedian(errors[side]), 12, " mm")
        is_seen = own.quality[references[side].frames] != Quality.UNSEEN
        # The references have outliers of up to a metre, so to be nearer to the other is not enough.
        swaps += np.sum(is_seen & (np.median(errors[other], axis=1) < _ON_A_HAND_MM))
    yield "frames in which a hand lies on the other's reference", exactly(int(swaps), 0)
    yield "difference of the palms", at_most(np.ptp([hand.shape.palm_length for hand in project.hands]), 3, " mm")


PARTS: dict[str, Callable[[], Figures]] = {
    "grasp-blocks": blocks,
    "grasp-cup": cup,
    "narrow-stereo": narrow_stereo,
    "gestures": gestures,
    "reaches": reaches,
    "black-grasp": black_grasp,
    "late-camera": late_camera,
    "board-in-four": board_in_four,
    "five-cameras": five_cameras,
    "nudged-camera": nudged_camera,
    "two-hands": two_hands,
    "one-camera": one_camera,
    "demo": demo,
    "peers": peers,
}


def lines(names: list[str]) -> Figures:
    """A part that lacks its data does not keep the others from running."""
    for name in names:
        try:
            for what, figure in PARTS[name]():
                yield f"{name}, {what}", figure
        except UnavailableError as reason:
            yield name, f"skipped, because {reason}."


def measure() -> dict[str, str]:
    figures = dict(lines(list(PARTS)))
    return figures | {"limits missed": str(sum(MISSED in figure for figure in figures.values()))}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(sorted(unknown))}. Choose from: {', '.join(PARTS)}.")
    has_missed = False
    for what, figure in lines(names or list(PARTS)):
        print(f"{what}: {figure}", flush=True)
        has_missed |= MISSED in figure
    return int(has_missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
