"""What is wrong with a file, and the kinds of remedy that a front end may offer for it."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto


class Remedy(Enum):
    ADD = auto()  # enter the result by its parameters, as one from elsewhere
    AMEND = auto()  # record the setting that really ran
    CORRECT = auto()  # replace the recorded result
    CORRECT_SETTING = auto()  # replace the setting of a recorded result
    OUTSIDE = auto()  # take a result from beyond the space or the rules
    RENAME = auto()  # say what a heading stands for
    SHEET = auto()  # say which sheet is meant


class TableError(ValueError):
    def __init__(self, message: str, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(message)
        self.remedies = list(dict.fromkeys(remedies))


class NoHeaderError(TableError):
    """No line of the file has the columns that are needed."""

    def __init__(
        self, message: str, missing: Sequence[str] = (), remedies: Iterable[Remedy] = ()
    ) -> None:
        super().__init__(message, remedies)
        self.missing = missing
