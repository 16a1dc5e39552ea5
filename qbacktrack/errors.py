"""The errors and warnings that qbacktrack raises."""


class QBacktrackError(Exception):
    """Base of every error that qbacktrack raises on purpose."""


class InputError(QBacktrackError, ValueError):
    """A file, problem or option is wrong."""


class LimitError(QBacktrackError):
    """The work is past a stated limit, or out of time."""


class MemoryLimitError(LimitError):
    """The work needs at least `size` bytes, which is more than is allowed."""

    def __init__(self, message: str, size: int = 0) -> None:
        super().__init__(message)
        self.size = size


class BackendError(QBacktrackError):
    """A backend refused a circuit or failed."""


class InputWarning(UserWarning):
    """A file was read, but something in it looks wrong."""
