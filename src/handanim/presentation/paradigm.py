"""What a run asks of its subject, and how that is counterbalanced."""

import re
from dataclasses import dataclass

from handanim.core.errors import InputError

EACH_REPEAT = "repeat"
DEFAULT_ANSWERS = ("Yes", "No")
DEFAULT_ANSWER_KEYS = ("f", "j")
_KEY_NAME = r"\S|f\d\d?|space|return|enter|tab|left|right|up|down"
_LONGEST_WAIT_S = 3600
_LONGEST_TEXT = 3000  # characters: more would be too small to read on one screen


@dataclass(frozen=True)
class Paradigm:
    subject: int | None = None
    """From 1. It sets the order of the blocks and the sides of the answers."""
    blocks: str | None = None
    """A factor, each of whose levels is a block; or EACH_REPEAT."""
    rest_s: float | None = None
    """None lasts until a key."""
    catch_fraction: float = 0.0
    """Of each block's trials, these are shown again at once."""
    instructions: str | None = None
    question: str | None = None
    answers: tuple[str, ...] = DEFAULT_ANSWERS
    answer_keys: tuple[str, ...] = DEFAULT_ANSWER_KEYS
    """The left one and the right one."""
    answer_s: float | None = None
    """None waits for the answer."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "answer_keys", tuple(str(key).lower() for key in self.answer_keys))
        if self.subject is not None and (not isinstance(self.subject, int) or self.subject < 1):
            raise InputError(f"The subject's number cannot be {self.subject}. Number the subjects 1, 2, 3 and so on.")
        if not 0 <= self.catch_fraction <= 1:
            raise InputError("The fraction of catch trials runs from 0 to 1. For one in ten, give 0.1.")
        for what, seconds in (("A rest", self.rest_s), ("The time to answer", self.answer_s)):
            if seconds is not None and not 0 < seconds < _LONGEST_WAIT_S:
                raise InputError(f"{what} must be above 0 and below {_LONGEST_WAIT_S} seconds.")
        if self.rest_s is not None and not self.blocks:
            raise InputError("Rests come between blocks. Say what forms the blocks, or give no rest.")
        if max(len(self.instructions or ""), len(self.question or "")) > _LONGEST_TEXT:
            raise InputError(f"A screen holds at most {_LONGEST_TEXT} characters. Shorten the text.")
        self._check_question()

    def _check_question(self) -> None:
        answering = (tuple(self.answers), self.answer_keys, self.answer_s)
        if not self.question and answering != (DEFAULT_ANSWERS, DEFAULT_ANSWER_KEYS, None):
            raise InputError("Answers, their keys and a time to answer need a question. Give one.")
        for what, pair in (("answers", self.answers), ("keys", self.answer_keys)):
            words = {str(word).strip() for word in pair} - {""}
            if isinstance(pair, str) or len(pair) != 2 or len(words) != 2:
                raise InputError(f"A question needs two different {what}.")
        for key in self.answer_keys:
            if not re.fullmatch(_KEY_NAME, key):
                raise InputError(f"An answer's key cannot be '{key}'. Give a character, such as f, or left or right.")

    def answer_of_key(self, block_count: int) -> dict[str, str]:
        """The left key comes first.

        The sides alternate from subject to subject. They alternate the other way at each new pass through the orders
        of the blocks, or an order would always meet the same side.
        """
        if not self.question:
            return {}
        index = (self.subject or 1) - 1
        orders = len(balanced_orders(block_count)) if self.has_factor_blocks else 0
        passes = index // orders if orders else 0
        answers = self.answers[::-1] if (index + passes) % 2 else self.answers
        return dict(zip(self.answer_keys, answers, strict=True))

    @property
    def has_factor_blocks(self) -> bool:
        return bool(self.blocks) and self.blocks != EACH_REPEAT


def balanced_orders(count: int) -> list[list[int]]:
    """A Williams design: each item is equally often in each place, and directly after each other item.

    An odd count needs each order's reverse too, so the number of orders is always even.
    """
    first = [(step + 1) // 2 if step % 2 else -(step // 2) for step in range(count)]  # 0, 1, -1, 2, -2, ...
    orders = [[(item + shift) % count for item in first] for shift in range(count)]
    return orders + [order[::-1] for order in orders] if count % 2 else orders
