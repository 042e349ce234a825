"""The instructions, the question and the rest, as pictures for one eye."""

from handanim.core.arrays import Image
from handanim.presentation.paradigm import Paradigm
from handanim.presentation.placement import Placement
from handanim.presentation.subject_task import Prompt
from handanim.ui.presenting.cards import Card

_GO_ON = "Press a key to go on."


def _card(placement: Placement) -> Card:
    return Card(placement.eye_px, placement.setup.stretch(placement.mode) if placement.setup else (1, 1))


def instruction_screen(text: str, placement: Placement) -> Image:
    card = _card(placement)
    card.fit(text, (0.1, 0.9), (0.08, 0.82), units=1.4)
    card.fit(_GO_ON, (0.1, 0.9), (0.85, 0.92), units=1.0)
    return card.pixels()


def prompt_screens(paradigm: Paradigm, block_count: int, placement: Placement) -> dict[Prompt, Image]:
    """They are drawn before the run, so that no flip waits for them."""
    screens = {}
    if paradigm.question:
        card = _card(placement)
        card.fit(paradigm.question, (0.1, 0.9), (0.25, 0.5), units=1.8)
        answers = paradigm.answer_of_key(block_count).items()
        for across, (key, answer) in zip(((0.15, 0.48), (0.52, 0.85)), answers, strict=True):
            card.fit(answer, across, (0.52, 0.64), units=1.8)
            card.fit(f"[ {key.capitalize()} ]", across, (0.64, 0.7), units=1.2)
        screens[Prompt.QUESTION] = card.pixels()
    if paradigm.blocks:
        card = _card(placement)
        card.fit("Rest", (0.1, 0.9), (0.4, 0.52), units=1.8)
        ending = _GO_ON if paradigm.rest_s is None else f"The next block begins after {paradigm.rest_s:g} seconds."
        card.fit(ending, (0.1, 0.9), (0.52, 0.62), units=1.0)
        screens[Prompt.REST] = card.pixels()
    return screens
