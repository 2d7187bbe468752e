"""Each kind of failure, with the status that it gets in each protocol."""

import logging
from typing import NamedTuple

from tinkergraph_cgdb.errors import (
    CgdbError,
    Conflict,
    FailStepError,
    LimitExceeded,
    QueryCancelled,
    QueryTimeout,
    WriteFailed,
    WriteInDoubt,
)
from tinkergraph_cgdb.server.limits import RequestTooLarge, TooBusy
from tinkergraph_cgdb.server.wire import MalformedRequest, UnwritableResult

log = logging.getLogger(__name__)


class InvalidRequest(CgdbError):
    """A request can be decoded, but an argument is missing or wrong."""


class UnknownOperation(InvalidRequest):
    pass


class UnknownStep(CgdbError):
    """Bytecode names a step that does not exist."""


class LoginFailed(CgdbError):
    pass


class ShuttingDown(CgdbError):
    def __init__(self) -> None:
        super().__init__("The server is shutting down. Send the request again when it is back")


class WorkerLost(CgdbError):
    """A cluster lost the worker of a query, and no other could take over."""


class Failure(NamedTuple):
    outcome: str  # in the metrics and the log
    code: int  # over a WebSocket, where a script's 500 is 597
    http_status: int
    exception: str  # TinkerPop 4's name
    message: str = ""


_FAILURES: dict[type, Failure] = {
    MalformedRequest: Failure("malformed", 499, 400, "InvalidRequestException"),
    InvalidRequest: Failure("invalid", 499, 400, "InvalidRequestException"),
    UnknownOperation: Failure("invalid", 498, 400, "InvalidRequestException"),
    RequestTooLarge: Failure("too_large", 499, 413, "RequestEntityTooLargeException"),
    LoginFailed: Failure("login", 401, 401, "InvalidRequestException"),
    TooBusy: Failure("busy", 429, 429, "TooManyRequestsException"),
    ShuttingDown: Failure("stopping", 596, 503, "ServerErrorException"),
    WorkerLost: Failure("lost", 596, 503, "ServerErrorException"),
    Conflict: Failure("conflict", 596, 409, "ConcurrentModificationException"),
    WriteFailed: Failure("disk", 500, 500, "ServerErrorException"),
    WriteInDoubt: Failure("disk", 500, 500, "ServerErrorException"),
    FailStepError: Failure("error", 595, 500, "ServerFailStepException"),
    QueryTimeout: Failure("timeout", 598, 500, "ServerTimeoutExceededException"),
    UnwritableResult: Failure("error", 599, 500, "ServerSerializationException"),
    UnknownStep: Failure("error", 599, 500, "ServerSerializationException"),
    QueryCancelled: Failure("cancelled", 500, 500, "ServerEvaluationException"),
    LimitExceeded: Failure("limit", 500, 500, "ServerEvaluationException"),
    CgdbError: Failure("error", 500, 500, "ServerEvaluationException"),
}
_FAULT = Failure("fault", 500, 500, "ServerErrorException")
_LONGEST_MESSAGE = 10_000  # a message may quote the request, and old drivers take 64 KiB


def describe(error: Exception) -> Failure:
    if isinstance(error, RecursionError):
        error = LimitExceeded("The query or its result is nested too deeply. Flatten it")
    elif isinstance(error, MemoryError):
        error = LimitExceeded("The machine has too little memory for the query. Add a limit() or a filter")
    failure = next((_FAILURES[kind] for kind in type(error).__mro__ if kind in _FAILURES), None)
    message = str(error)
    if failure is None:
        log.error("A fault in the server", exc_info=error)
        failure, message = _FAULT, f"A fault in the server ({type(error).__name__}). Its log has the details"
    return failure._replace(message=message[:_LONGEST_MESSAGE].encode(errors="replace").decode())
