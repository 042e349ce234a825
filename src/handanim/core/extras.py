"""Libraries that only the `mirror` extra installs."""

from importlib import import_module
from typing import Any

from handanim.core.errors import SetupError


def require(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise SetupError(
            f"This needs {module.partition('.')[0]}, which comes with the mirror extra. "
            'Install it with: pip install "handanim[mirror]"'
        ) from error
