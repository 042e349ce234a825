"""Where a key, an event, the table or an object came from."""

from enum import IntEnum


class Origin(IntEnum):
    MEASURED = 0
    """Found in the movies or in measured points."""
    GUESSED = 1
    """Made up to be plausible. Whatever uses it must say so."""
    USER = 2
    """Set by the user. Nothing automatic may change it."""

    @property
    def word(self) -> str:
        """As files and tables spell it."""
        return self.name.lower()
