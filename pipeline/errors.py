"""The error that users are meant to read."""

import inspect
import re
from collections.abc import Callable, Collection
from functools import wraps
from typing import ParamSpec, TypeVar

from ..ingest.faults import MastflowError as MastflowError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
# A whole command in backticks is advice that holds in Python too, so its flags stay.
_FLAG = re.compile(r"`mastflow [^`]*`|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)")
_FLAGS_NAMED_OTHERWISE = {
    "from": ("start",),
    "to": ("end",),
    "set": ("overrides",),
    "dataset": ("datasets",),
    "label": ("labels",),
}


class WriteFault(MastflowError):
    """A file could not be written. `errno` is the system's code for the cause."""

    errno: int | None = None


def checks_its_options(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a misspelt or missing option a MastflowError, and let every error name arguments.

    Messages are written for the command line. They are reworded on their way out of a public
    function, and `command_line_text` gives them back.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            signature.bind(*arguments, **options)
        except TypeError as error:
            raise MastflowError(f"{function.__name__}: {error}") from None
        try:
            return function(*arguments, **options)
        except MastflowError as error:
            vars(error)["with_flags"] = command_line_text(error)
            error.args = (with_arguments(command_line_text(error), signature.parameters),)
            raise

    return checked


def command_line_text(error: MastflowError) -> str:
    return str(vars(error).get("with_flags", error))


def with_arguments(text: str, arguments: Collection[str]) -> str:
    """The text, with each flag that stands for one of the arguments replaced by its name."""

    others = _FLAGS_NAMED_OTHERWISE
    if "end" not in arguments:  # --from then begins no period: it is the folder of `simulate`
        others = others | {"from": ("results",)}

    def reworded(match: re.Match[str]) -> str:
        flag = match[1] or ""
        for name in (flag.replace("-", "_"), *others.get(flag, ())):
            if name in arguments:
                return f"`{name}`"
        return match[0]

    return _FLAG.sub(reworded, text)
