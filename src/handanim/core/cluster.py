"""Reaching a Dask cluster."""

from typing import Any

from handanim.core.errors import SetupError

_TIMEOUT_S = 10


def connect(address: str) -> Any:
    """A client of the scheduler there, which the caller closes."""
    try:
        from distributed import Client
    except ImportError as error:
        raise SetupError("--scheduler needs the Dask extra. In the checkout, run: pip install '.[dask]'") from error
    try:
        return Client(address, timeout=_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SetupError(f"No Dask scheduler answers at {address}. Check the address.") from error
