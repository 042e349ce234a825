"""Giving a project its actor's skin and its movies' light, or a note that says why not."""

from dataclasses import replace

import numpy as np

from handanim.core.progress import Progress
from handanim.effectors.complexion import LIGHT_SKIN
from handanim.geometry.light import Light
from handanim.pipeline.reconstruction.appearance.light_fit import overexposed_lights
from handanim.pipeline.reconstruction.appearance.samples import Sampler, Samples
from handanim.pipeline.reconstruction.appearance.skin_fit import fit_appearance
from handanim.project.document import Project
from handanim.tracking.objects.film import Film

NOTE = "Skin:"
"""How each of this module's notes begins."""
_FEWEST_SAMPLES = 500  # of the hand; one clear picture gives about 1,500
_MOST_CLIPPED = 0.4  # of a view's samples
_DARKEST_LEVEL = 20 / 255  # of the hand's brightest channel; below it, a movie's colours are mostly noise
_LEAST_COLOUR = 2 / 255  # between the channels, in all but a tenth of the samples; a grey movie has less


def with_appearance(project: Project, film: Film, progress: Progress) -> Project:
    """With the first hand's skin and sleeve, and the light in each of the film's views."""
    notes = tuple(note for note in project.notes if not note.startswith(NOTE))
    project = replace(project, notes=notes, views=tuple(replace(view, light=None) for view in project.views))
    project = project.with_hand(skin=None)
    sampler = Sampler(project, film)
    samples = sampler.samples(progress)
    if samples is None:
        return _noted(project, "the actor's skin was not recorded, since the hand is in none of the pictures")
    on_hand = samples[sampler.along_arm[samples.vertex] < 0]
    views = range(len(film.cameras))
    faults = [_fault(on_hand[on_hand.view == view]) for view in views]
    sound = [view for view in views if faults[view] is None]
    if not sound:
        if on_hand.is_clipped.mean() > _MOST_CLIPPED and len(on_hand) >= _FEWEST_SAMPLES:
            albedos = sampler.stock_colours(LIGHT_SKIN)[on_hand.vertex] ** 2
            project = _lit(project, overexposed_lights(on_hand, albedos, project.stage.up, len(views)))
        return _noted(project, f"the actor's skin was not recorded, since {faults[0]}. The stock skin is shown")
    usable = samples[np.isin(samples.view, sound) & ~samples.is_clipped]
    found = fit_appearance(sampler, usable, project.stage.up, len(views), project.frames[sampler.frames])
    for view in views:
        if faults[view]:
            name = film.cameras[view].name
            project = _noted(project, f"the {name} view's light is guessed, since {faults[view]}")
    return _lit(project, found.lights).with_hand(skin=found.skin)


def _fault(samples: Samples) -> str | None:
    """Why one view's samples of the hand cannot be used."""
    if len(samples) < _FEWEST_SAMPLES:
        return "too little of the hand is seen"
    if (clipped := samples.is_clipped.mean()) > _MOST_CLIPPED:
        return f"the movie is overexposed ({clipped:.0%} of the hand is clipped)"
    if np.median(samples.colour.max(axis=1)) < _DARKEST_LEVEL:
        return "the movie is underexposed"
    if np.quantile(np.ptp(samples.colour, axis=1), 0.9) < _LEAST_COLOUR:
        return "the movie has no colour"
    return None


def _lit(project: Project, lights: list[Light]) -> Project:
    views = [replace(view, light=light) for view, light in zip(project.views, lights, strict=False)]
    return replace(project, views=(*views, *project.views[len(lights) :]))


def _noted(project: Project, what: str) -> Project:
    return replace(project, notes=(*project.notes, f"{NOTE} {what}."))
