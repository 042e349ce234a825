"""Variations of time: which moment of the take each frame of the stimulus shows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from handanim.anatomy.landmarks import DIGITS, WRIST, aperture
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Bools, Floats, length, runs
from handanim.core.errors import InputError, unknown_name
from handanim.keyframe.animation import POSITION
from handanim.keyframe.curve import SAME_TIME
from handanim.kinematics.events import EVENTS, smoothed, speed_of, widest_grip
from handanim.kinematics.movements import find_movements
from handanim.kinematics.profiles import minimum_jerk
from handanim.project.document import Project
from handanim.stimuli.variations.levels import Moment
from handanim.stimuli.variations.recipe import Recipe

MOST_FRAMES = 20_000
_FINGER_EASE_S = 0.05  # where a profile skips a pause, the fingers get this long to catch up
_FINGER_EVENTS = ("peak_aperture",)
_BACKWARD = {"contact": "release", "lift": "set_down", "set_down": "lift", "release": "contact"}
_WARP_PROBES = 200
_STEEPEST_WARP = 20.0  # as the highest speed; beyond it a warp is a jump
_FEWEST_SAMPLES = 5  # in which a movement can be found


@dataclass(frozen=True, eq=False)
class Clock:
    fps: float
    wrist: Floats
    """(frames,): the take's time that the wrist shows."""
    angles: Floats
    """(frames, hinges): likewise for each joint angle."""
    events: dict[str, float]
    """In the stimulus's seconds. Those that it does not show are left out."""
    held: tuple[int, int] = (0, 0)
    """How many frames were added by holding the first and the last one."""
    start: float = 0.0
    """The stimulus's time at the first entry."""

    def __len__(self) -> int:
        return len(self.wrist)

    @property
    def times(self) -> Floats:
        return self.start + np.arange(len(self)) / self.fps

    @property
    def unheld(self) -> range:
        """The frames that it would have if none were held."""
        return range(self.held[0], len(self) - self.held[1])

    def nearest_unheld(self, frame: int) -> int:
        return min(max(frame, self.unheld[0]), self.unheld[-1])

    def moment(self, frame: int) -> tuple[float, bytes]:
        """It is equal for frames that show the same pose of the take."""
        return float(self.wrist[frame]), self.angles[frame].tobytes()

    def delayed(self, seconds: float) -> "Clock":
        events = {name: time + seconds for name, time in self.events.items()}
        return replace(self, start=self.start + seconds, events=events)

    def poses(self, take: Project) -> Pose:
        pose = take.pose(self.wrist)
        for column in np.unique(self.angles, axis=1).T:
            same = (self.angles == column[:, None]).all(axis=0)
            pose.angles[:, same] = take.pose(column).angles[:, same]
        return pose

    def frame_of(self, moment: Moment, factor: str) -> int:
        if moment[0].isalpha():
            if moment not in self.events:
                shown = ", ".join(self.events) or "none"
                raise InputError(
                    f"{factor} = '{moment}': the stimulus has no such event. It has: {shown}. Set it in the Scene dock."
                )
            return round(self.events[moment] * self.fps)
        frame = round(float(moment[:-1]) * ((len(self) - 1) / 100 if moment.endswith("%") else self.fps))
        return min(frame, len(self) - 1)


def make_clock(take: Project, recipe: Recipe, fps: float, *, keeps_contact: bool, as_in_format_1: bool) -> Clock:
    """Profile, warp, speed, reversal, cut, still and held frames apply in that order.

    Args:
        keeps_contact: While the hand holds an object, its fingers keep the wrist's time.
        as_in_format_1: Events keep their names when reversed, and those outside the take fall on its ends.
    """
    held = (round(recipe.hold_first_seconds * fps), round(recipe.hold_last_seconds * fps))
    steps = _steps(take, recipe, fps) + sum(held)
    if steps >= MOST_FRAMES:
        raise InputError(f"A stimulus of {steps:,} frames is beyond the limit of {MOST_FRAMES:,}. Trim the take.")
    return _with_held_ends(_shortened(_whole_clock(take, recipe, fps, keeps_contact, as_in_format_1), recipe), held)


def measuring_clock(
    take: Project, recipe: Recipe, recorded_fps: float, *, keeps_contact: bool, as_in_format_1: bool
) -> Clock:
    """A sample for each recorded frame, whatever the speed and the rendered rate. A warp gets more, to skip none.

    It keeps the events that a cut hides, since the rendered frames decide which are shown.
    """
    steepest = float(_warp_of(recipe).derivative()(np.linspace(0, 1, _WARP_PROBES)).max())
    fps = recorded_fps * min(steepest, _STEEPEST_WARP)
    unhurried = _whole_clock(take, replace(recipe, speed=1.0), fps, keeps_contact, as_in_format_1)
    events = {name: time / recipe.speed for name, time in unhurried.events.items()}
    return replace(_shortened(replace(unhurried, fps=fps * recipe.speed, events=events), recipe), events=events)


def _steps(take: Project, recipe: Recipe, fps: float) -> int:
    return round(round(float(np.ptp(take.times)) * fps) / recipe.speed)


def _warp_of(recipe: Recipe) -> PchipInterpolator:
    return PchipInterpolator(*np.array([(0, 0), *recipe.warp, (1, 1)]).T)


def _whole_clock(take: Project, recipe: Recipe, fps: float, keeps_contact: bool, as_in_format_1: bool) -> Clock:
    start = float(take.times[0])
    end = float(take.times[-1])
    steps = _steps(take, recipe, fps)
    wrist: Floats = np.linspace(start, end, steps + 1)
    fingers = wrist
    if recipe.profile != "recorded":
        wrist = _profiled(take, recipe, wrist)
        fingers = np.interp(np.arange(steps + 1), [0, steps], [start, end]) + _eased(wrist - fingers, fps)
    names = take.hand.skeleton.dof_names
    columns = np.column_stack([wrist, *[fingers] * len(names)])
    if recipe.warp and steps:
        shown = _warp_of(recipe)(np.linspace(0, 1, steps + 1))
        for column in np.flatnonzero(_warped(recipe.warp_joints, names)):
            columns[:, column] = np.interp(shown * steps, np.arange(steps + 1), columns[:, column])
    if keeps_contact:
        columns = _together_in_holds(take, columns)
    take_events = take.events if as_in_format_1 else _shown_events(take, recipe.reverse)
    if recipe.profile != "recorded" and recipe.profile_span == "reach" and (as_in_format_1 or not recipe.reverse):
        # The profile begins and ends on frames. It is so slow there that a moment beside them would be far off.
        ticks = np.linspace(start, end, steps + 1)
        ends = [name for name in ("onset", "contact") if name in take_events]
        take_events = {**take_events, **{name: ticks[np.abs(ticks - take_events[name]).argmin()] for name in ends}}
    index_column = 1 + names.index("index_mcp")
    events = {
        name: float(np.interp(time, columns[:, index_column if name in _FINGER_EVENTS else 0], np.arange(steps + 1)))
        / fps
        for name, time in take_events.items()
    }
    if recipe.reverse:
        columns = columns[::-1]
        events = {name: steps / fps - time for name, time in events.items()}
    return Clock(fps, columns[:, 0], columns[:, 1:], events)


def _shortened(clock: Clock, recipe: Recipe) -> Clock:
    held = clock.frame_of(recipe.still, "still") if recipe.still != "none" else None
    last = clock.frame_of(recipe.cut, "cut") if recipe.cut != "none" else len(clock) - 1
    shown_frames = np.arange(last + 1) if held is None else np.full(last + 1, held)
    events = {name: time for name, time in clock.events.items() if held is None and round(time * clock.fps) <= last}
    return replace(clock, wrist=clock.wrist[shown_frames], angles=clock.angles[shown_frames], events=events)


def _with_held_ends(clock: Clock, held: tuple[int, int]) -> Clock:
    shown_frames = np.pad(np.arange(len(clock)), held, mode="edge")
    events = clock.delayed(held[0] / clock.fps).events
    return replace(clock, wrist=clock.wrist[shown_frames], angles=clock.angles[shown_frames], events=events, held=held)


def _shown_events(take: Project, reverse: bool) -> dict[str, float]:
    """The first grasp's, in the take's time. Played backward, the hand arrives at the release and lifts at set-down."""
    start, end = take.times[[0, -1]]
    events = {name: time for name, time in take.events.items() if start - SAME_TIME < time < end + SAME_TIME}
    if reverse:
        events = {_BACKWARD[name]: time for name, time in events.items() if name in _BACKWARD}
        events |= _withdrawal(take, events["contact"]) if "contact" in events else {}
    return {name: events[name] for name in EVENTS if name in events}


def _withdrawal(take: Project, release: float) -> dict[str, float]:
    """Played backward it is the reach: its end is the onset, and it has a widest opening."""
    following = min((grasp.hold[0] for grasp in take.grasps[1:] if grasp.hand == 0), default=np.inf)
    times = take.ticks()[::-1]
    times = times[(times >= release) & (times <= following)]
    if len(times) < _FEWEST_SAMPLES:
        return {}
    points = take.landmarks(times)
    wrist = smoothed(-times, points[:, WRIST])
    movements = find_movements(wrist, speed_of(-times, wrist))
    if not movements:
        return {}
    reach = movements[-1]
    widest = reach.onset + widest_grip(aperture(points[reach.onset :]))
    onset = {"onset": float(times[reach.onset])} if reach.onset else {}  # else it is under way from the start
    return onset | {"peak_aperture": float(times[widest])}


def _together_in_holds(take: Project, columns: Floats) -> Floats:
    """Between holds, each joint's own time is stretched so that it meets the wrist's at both ends."""
    wrist = columns[:, 0]
    is_held = np.zeros(len(wrist), dtype=bool)
    for grasp in take.grasps:
        if grasp.hand == 0 and grasp.object is not None:
            is_held |= (wrist > grasp.hold[0] - SAME_TIME) & (wrist < grasp.hold[1] + SAME_TIME)
    apart = np.flatnonzero((columns != wrist[:, None]).any(axis=0))
    together = columns.copy()
    together[is_held] = wrist[is_held, None]
    for start, stop in runs(~is_held):
        frames = slice(max(start - 1, 0), stop + 1)
        for column in apart:
            own = columns[frames, column]
            together[frames, column] = np.interp(own, own[[0, -1]], wrist[frames][[0, -1]])
    return together


def _eased(lead: Floats, fps: float) -> Floats:
    """Smooth how far the profile is ahead of the recording, and keep that nothing at both ends."""
    padded = np.pad(lead, len(lead) - 1, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, _FINGER_EASE_S * fps)[len(lead) - 1 : 2 * len(lead) - 1]


def _warped(groups: tuple[str, ...], names: tuple[str, ...]) -> Bools:
    """For the wrist, then each angle."""
    channels = np.array(["wrist", *names])
    known = {
        "all": channels == channels,
        "fingers": channels != "wrist",
        **{name: channels == name for name in channels.tolist()},
    }
    known |= {digit: np.char.startswith(channels, digit) for digit in DIGITS}
    for group in groups:
        if group not in known:
            raise unknown_name("joint for warp_joints", group, known)
    return np.asarray(np.any([known[group] for group in groups], axis=0))


def _profiled(take: Project, recipe: Recipe, times: Floats) -> Floats:
    if recipe.profile_span == "reach" and not {"onset", "contact"} <= set(take.events):
        raise InputError("profile_span = 'reach' needs the events onset and contact. Set them in the Scene dock.")
    ends = times[[0, -1]] if recipe.profile_span == "take" else np.array([take.events["onset"], take.events["contact"]])
    first, last = np.abs(times[:, None] - ends).argmin(axis=0)
    fine = np.linspace(times[first], times[last], 40 * (last - first) + 1)
    # Two wrists share one clock, and a pause of the first must not skip what the second does meanwhile.
    hands = take.hands if recipe.profile_span == "take" else take.hands[:1]
    path = np.hstack([hand.animation.curves[POSITION](fine) for hand in hands])
    if last - first < 2 or length(np.diff(path, axis=0)).sum() < 1.0:
        return times
    fraction = np.linspace(0, 1, last - first + 1)
    progress = fraction if recipe.profile == "constant" else minimum_jerk(fraction)
    profiled = times.copy()
    profiled[first : last + 1] = np.interp(_stepped(path, np.diff(progress)), np.arange(len(fine)), fine)
    return profiled


def _stepped(path: Floats, fractions: Floats) -> Floats:
    """Fractional indices along a path whose straight-line steps are in these proportions.

    Steps of equal arc would not do: where a resting hand trembles, the arc is far longer than what a viewer,
    or anyone who differentiates the table, sees. So the path is walked as with a pair of dividers.
    """
    arc = np.concatenate([[0.0], np.cumsum(length(np.diff(path, axis=0)))])

    def point_at(place: float) -> Floats:
        index = min(int(place), len(path) - 2)
        return path[index] + (place - index) * (path[index + 1] - path[index])

    def walk(start: float, steps: Floats) -> list[float]:
        places = [start]
        for step in steps:
            here = int(places[-1])
            point = point_at(places[-1])
            for reach in (3 * step + 1.0, np.inf):
                gaps = length(path[here + 1 : np.searchsorted(arc, arc[here] + reach) + 2] - point)
                if (gaps >= step).any():
                    break
            else:
                return places
            index = here + 1 + int(np.argmax(gaps >= step))
            low, below = (index - 1.0, gaps[index - here - 2]) if index > here + 1 else (places[-1], 0.0)
            places.append(low + (index - low) * (step - below) / max(gaps[index - here - 1] - below, 1e-12))
        return places

    def unevenness(places: list[float]) -> float:
        steps = length(np.diff([point_at(place) for place in places], axis=0))
        return float(np.std(steps - steps.sum() * fractions) / steps.mean())

    def finish(done: list[float], tries: int) -> list[float]:
        rest = fractions[len(done) - 1 :] / fractions[len(done) - 1 :].sum()
        short = 0.0
        long = 1.001 * arc[-1]
        for _ in range(18):
            middle = (short + long) / 2
            short, long = (middle, long) if len(walk(done[-1], middle * rest)) > len(rest) else (short, middle)
        under, over = (done[:-1] + walk(done[-1], total * rest)[: len(rest)] for total in (short, long))
        best = [*under, len(path) - 1.0]
        if not tries or unevenness(best) < 0.01:
            return best
        # No length of step may end at the end: where the path turns back, a hair more skips the whole turn.
        # Take the turn either way, and share out the difference among the steps after it.
        parted = np.flatnonzero(np.abs(np.subtract(under[: len(over)], over)) > 10)
        forks = [each[: parted[0] + 1] for each in (under, over)] if len(parted) else []
        return min([best, *(finish(fork, tries - 1) for fork in forks)], key=unevenness)

    return np.array(finish([0.0], 2))
