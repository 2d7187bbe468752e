"""The errors that users see. Each message names the cause and the cure."""


class CgdbError(Exception):
    """Anything that is the user's to put right, as opposed to a fault of ours."""


class InputError(CgdbError):
    """A source file or an option cannot be used."""


class DamagedFile(CgdbError):
    """A graph file fails a checksum, is cut short, or is not a graph file."""


class QueryError(CgdbError):
    """A traversal is invalid, or failed on the values that it met."""


class ScriptError(QueryError):
    """A script cannot be parsed, or uses something outside the safe subset."""


class ReadOnlyError(QueryError):
    """A traversal tried to write."""


class Conflict(QueryError):
    """A transaction met another's change. It was rolled back, and may succeed if it is run again."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"Conflict: {cause}. Nothing was changed. Retry the transaction")


class WriteFailed(QueryError):
    """A commit could not be made durable, and was rolled back."""


class WriteInDoubt(QueryError):
    """A commit could be neither made durable nor taken back, so a reopened graph may have it."""


class FailStepError(QueryError):
    """A traverser reached fail()."""


class LimitExceeded(QueryError):
    """A request went past a stated limit."""


class QueryTimeout(LimitExceeded):
    """A query ran out of time."""


class QueryCancelled(QueryError):
    """A query was cancelled, or its client left."""
