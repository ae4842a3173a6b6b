"""The error that users are meant to read."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from ..ingest.faults import MastflowError as MastflowError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class WriteFault(MastflowError):
    """A file could not be written. `errno` is the system's code for the cause."""

    errno: int | None = None


def checks_its_options(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a misspelt or missing option a MastflowError, like any other fault of an option."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            signature.bind(*arguments, **options)
        except TypeError as error:
            raise MastflowError(f"{function.__name__}: {error}") from None
        return function(*arguments, **options)

    return checked
