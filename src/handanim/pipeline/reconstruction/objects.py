"""Finding a project's objects in its movies, and making its hand hold them."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Floats, Image, length, vector
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.editing.grasp_edits import with_objects
from handanim.editing.holding import FOR_A_GUESS_MM, held_again, hold_objects
from handanim.editing.proposals import propose
from handanim.pipeline.reconstruction.appearance.record import with_appearance
from handanim.pipeline.reconstruction.found_objects import is_doubted, with_finds, without_guesses_for
from handanim.pipeline.reconstruction.outline import Known, with_outlines
from handanim.pipeline.reconstruction.single_view.held_objects import with_clicked_object, with_held_objects
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.project.objects import SceneObject
from handanim.tracking.objects.clicked import find_clicked
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.search import search

_FOR_A_DOUBT_MM = 60.0  # the most that the hand is moved for an object that was found, but with doubts


def find_objects(project: Project, *, progress: Progress = silent) -> Project:
    """Find each object that the hand moves, its grasps and the table, and fit the hand to hold them.

    Objects, events and a table that you set stay as they are. Others are replaced.
    """
    with _opened(project) as movie:
        return _completed(_with_objects_in(project, movie, progress), progress)


def fit_outline(project: Project, *, progress: Progress = silent) -> Project:
    """Fit the hand's girths, proportions and poses, and the forearm's direction, to their outline in the movies.

    `reconstruct` does this unless it is `hand_only`. Keys that you set and channels that you locked stay. Where the
    outline cannot be trusted, the hand stays as it is, and a note says so.
    """
    if project.tracks is None or project.footage is None:
        raise InputError("Only a hand that was tracked in movies has an outline to be fitted to.")
    with _opened(project) as movie:
        fitted = with_outlines(project, partial(film_of, movie=movie), progress, Known())
    return held_again(fitted, progress=progress)


def record_skin(project: Project, *, progress: Progress = silent) -> Project:
    """Take the actor's skin and sleeve, and the light on them, from the movies.

    `reconstruct` does this unless it is `hand_only`. Where the footage does not allow it, a note says why.
    """
    if project.footage is None:
        raise InputError("The project has no movie to take the skin from. Choose a tone with the factor `skin`.")
    with project.footage.open() as movie:
        return with_appearance(project, film_of(project, movie), progress)


def find_object_at(
    project: Project, time: float, view: int, pixel: ArrayLike, *, progress: Progress = silent
) -> Project:
    """Add the object that is pointed at, with its grasps. It takes the place of one that was guessed there.

    Args:
        time: In seconds: a moment before it is first taken, at which the hand does not cover it.
        view: 0 for the left movie, 1 for the right.
        pixel: (2,) on the object in that movie, from the top left.
    """
    clicked = vector(pixel, 2, "pixel")
    frame = int(project.frame_at(vector([time], 1, "time")[0]))
    with _opened(project) as movie:
        film = film_of(project, movie)
        if view not in range(len(film.cameras)) or not film.cameras[view].contains(clicked):
            raise InputError(f"The pixel ({clicked[0]:g}, {clicked[1]:g}) is not in the picture of a view {view}.")
        if project.depth_is_estimated:
            return propose(with_clicked_object(project, film, frame, clicked))
        find = find_clicked(film, frame, view, clicked, project.stage.up, progress)
        project = without_guesses_for(project, find)
        found = with_finds(project, film, [find], replacing=False)
    if found is project:
        raise InputError("The project has that object already. Remove it first to find it anew.")
    return _completed(found, progress)


def beyond_the_hand(project: Project, progress: Progress, known: Known) -> Project:
    """What `reconstruct` does after `hand_only`, for a take that is shown meanwhile."""
    users = [grasp for grasp in project.grasps if any(each.origin is Origin.USER for each in grasp.events.values())]
    with _opened(project) as movie:
        return with_objects_and_outline(replace(project, grasps=tuple(users)), movie, known, progress)


def with_objects_and_outline(project: Project, movie: TakeMovies, known: Known, progress: Progress) -> Project:
    """The objects come first, since their edges must not be taken for the hand's."""
    found = _with_objects_in(project, movie, progress)
    fitted = _completed(with_outlines(found, partial(film_of, movie=movie), progress, known), progress)
    return with_appearance(fitted, film_of(fitted, movie), progress)


def _with_objects_in(project: Project, movie: TakeMovies, progress: Progress) -> Project:
    if project.depth_is_estimated:
        return with_held_objects(project, partial(film_of, movie=movie), progress)
    film = film_of(project, movie)
    return with_finds(project, film, search(film, project.stage.up, progress), replacing=True)


def _completed(project: Project, progress: Progress) -> Project:
    project = propose(project)
    if not project.objects or project.depth_is_estimated:  # there, the hand is better known than the objects
        return project
    held = hold_objects(project, progress=progress)
    hands = zip((held, held.hands_exchanged), (project, project.hands_exchanged), strict=True)
    moved = max(np.median(length(now.landmarks() - was.landmarks()), axis=1).max() for now, was in hands)
    known = [index for index, thing in enumerate(project.objects) if moved < _most_moved_mm(project, thing)]
    if len(known) == len(project.objects):
        return held
    # A guess must not overrule what was measured.
    held = hold_objects(with_objects(project, known), progress=progress) if known else project
    return replace(held, objects=project.objects, grasps=project.grasps)


def _most_moved_mm(project: Project, thing: SceneObject) -> float:
    if thing.origin is Origin.GUESSED:
        return FOR_A_GUESS_MM
    return _FOR_A_DOUBT_MM if is_doubted(project, thing) else np.inf


def _opened(project: Project) -> TakeMovies:
    if project.footage is None:
        raise InputError("The project has no movie to find objects in. Set its object by hand, or propose one.")
    return project.footage.open()


def film_of(project: Project, movie: TakeMovies) -> Film:
    """With the first hand."""
    film = _film_with_first_hand(project, movie)
    if len(project.hands) == 1:
        return film
    return replace(film, other_hand=_film_with_first_hand(project.hands_exchanged, movie))


def _film_with_first_hand(project: Project, movie: TakeMovies) -> Film:
    indices = [movie.index_of(number) for number in project.frames]
    poses = project.pose()
    arms: dict[int, Floats] = {}

    def read(view: int, frame: int) -> Image | None:
        return movie.picture(view, indices[frame]) if movie.ran[view, indices[frame]] else None

    def arm(frame: int) -> Floats:
        if frame not in arms:
            limb = project.arm(float(project.times[frame]), poses[frame])
            arms[frame] = np.array([limb.elbow, limb.shoulder])
        return arms[frame]

    return Film(
        cameras=project.all_cameras[: len(movie.views)],
        read=read,
        times=movie.view_times[:, indices],
        landmarks=project.hand.landmarks(poses),
        radii=project.hand.radii,
        turns=poses.rotation,
        arm=arm,
        is_sound=project.quality == Quality.GOOD,
    )
