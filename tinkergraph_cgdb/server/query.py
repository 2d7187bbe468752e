"""One request's traversal or script, from evaluation to encoded batches."""

import re
from collections.abc import Iterable, Iterator, Mapping
from time import monotonic
from typing import TYPE_CHECKING, Any
from uuid import UUID

from tinkergraph_cgdb.core.file.reading import FileChanged
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.errors import CgdbError, QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.engine import Results, execute
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.steps import step_names
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.server.arguments import Arguments
from tinkergraph_cgdb.server.cluster import Batching, Unstarted
from tinkergraph_cgdb.server.connections import Connection
from tinkergraph_cgdb.server.failures import Failure, ShuttingDown, UnknownStep, describe
from tinkergraph_cgdb.server.scheduler import Job
from tinkergraph_cgdb.server.settings import Graphs, Served
from tinkergraph_cgdb.server.transactions import Transactions
from tinkergraph_cgdb.server.wire import Codec, Items, Request
from tinkergraph_cgdb.server.wire.batches import encoded

if TYPE_CHECKING:
    from tinkergraph_cgdb.server.service import Service

BATCH_BYTES = 2**19
_DECODED_GROWTH = 6  # of a request, from bytes to objects
_LONGEST_TEXT = 2000


class Query(Job):
    """A subclass sends the results, or the failure, in its protocol."""

    __slots__ = ("arguments", "codec", "connection", "graphs_read", "id", "service", "transactions")

    def __init__(
        self, service: "Service", connection: Connection, id_: UUID | str, request: Request, codec: Codec
    ) -> None:
        if service.draining:
            raise ShuttingDown
        arguments = Arguments(request.args, request.op == "eval", codec.properties_by_default)
        super().__init__(service.limits.seconds_for(arguments.milliseconds), _DECODED_GROWTH * request.size)
        self.service = service
        self.connection = connection
        self.id = id_
        self.arguments = arguments
        self.codec = codec
        self.graphs_read: set[Served] = set()
        self.transactions = (
            Transactions(service.scheduler, service.limits, False) if service.resources.is_writable else None
        )

    def send_results(self) -> None:
        raise NotImplementedError

    def send_failure(self, failure: Failure) -> None:
        raise NotImplementedError

    def run(self) -> None:
        outcome = "ok"
        self.connection.in_use += 1
        try:
            self._send_or_roll_back()
        except ConnectionError:
            outcome = "cancelled"
        except Exception as error:
            failure = describe(self._name_unknown_step(error))
            outcome = failure.outcome
            self.send_failure(failure)
        finally:
            self.connection.in_use -= 1
            self.connection.last_used = monotonic()
            self.service.record(self, outcome)

    def _send_or_roll_back(self) -> None:
        try:
            if self.failure is not None:
                raise self.failure
            self.send_results()
        except BaseException as error:
            if self.transactions is not None:
                self.transactions.fail_request(error)
            self.check_files(thoroughly=False)  # what was read from a changed file can fail in any way
            raise

    def resume(self) -> None:
        self.check_files(thoroughly=False)

    def check_files(self, thoroughly: bool = True) -> None:
        """Before it reads, and before anything that it has read is sent or committed."""
        try:
            for graph in self.graphs_read:
                graph.file.check_unchanged(thoroughly)
        except FileChanged as error:
            self.give_up_files(error)
            raise

    def give_up_files(self, error: FileChanged) -> None:
        self.service.notices.warn(str(error))

    def evaluate(self, all_served: Graphs, variables: dict[str, Any]) -> Iterator[Results]:
        self.graphs_read.update(self._graphs_named(all_served))
        self.check_files()
        results = self._evaluate(all_served, variables)
        return results if self.service.cluster is None else Unstarted(results, all_served, variables)

    def _graphs_named(self, served: Graphs) -> Iterable[Served]:
        if len(served) == 1:
            return served.values()
        gremlin = self.arguments.gremlin
        if not isinstance(gremlin, str):
            return (self.arguments.graph(served),)
        named = self.arguments.graphs(served)
        return (named[name] for name in named if _names(gremlin, name) or _names(gremlin, "graph"))

    def _evaluate(self, all_served: Graphs, variables: dict[str, Any]) -> Iterator[Results]:
        arguments, transactions = self.arguments, self.transactions
        served: Mapping[str, Any] = all_served
        if transactions is not None:
            served = transactions.graphs(all_served)
            if transactions.lasting:
                transactions.follow_compactions(variables)
        gremlin, with_properties = arguments.gremlin, arguments.with_properties
        if isinstance(gremlin, str):
            variables.update(arguments.bindings)
            graphs, language = arguments.graphs(served), arguments.language
            return run_script(
                gremlin, graphs, variables, self.budget, language=language, with_properties=with_properties
            )
        graph = arguments.graph(served)
        if self.ends_transaction():
            _end_transaction(graph, gremlin.sources[0].arguments)
            return iter(())
        # A driver's g.tx().begin() sends nothing: it only puts its traversals in a session.
        if (
            transactions
            and transactions.lasting
            and isinstance(graph, Session)
            and not arguments.manages_transaction
        ):
            graph.begin()
        return execute(graph, gremlin, self.budget, with_properties=with_properties)

    def ends_transaction(self) -> bool:
        gremlin = self.arguments.gremlin
        return not isinstance(gremlin, str) and bool(gremlin.sources) and gremlin.sources[0].name == "tx"

    def batches(
        self,
        results: Iterable[Results],
        size: int,
        bulked: bool,
        max_bytes: int = BATCH_BYTES,
        opcode: int = 0,
        request_id: UUID | None = None,
    ) -> Iterator[tuple[Items, bool]]:
        """Encoded results, `size` at a time or fewer if they are large, and whether they are the last."""
        if self.service.cluster is not None and type(results) is Unstarted:
            batching = Batching(size, bulked, max_bytes, opcode, request_id)
            return self._checked(self.service.cluster.batches(self, results, batching))
        with_properties = self.arguments.with_properties
        batches = encoded(
            results, self.codec, size, bulked, max_bytes, with_properties, self.budget, opcode, request_id
        )
        batches = self._checked(batches)
        return batches if self.transactions is None else self.transactions.committing(batches, self.budget)

    def _checked(self, batches: Iterable[tuple[Items, bool]]) -> Iterator[tuple[Items, bool]]:
        is_over = False
        for items, is_over in batches:
            self.check_files()
            yield items, is_over
        if not is_over:
            self.check_files()

    def text(self) -> str:
        gremlin = self.arguments.gremlin
        try:
            text = gremlin if isinstance(gremlin, str) else to_string(gremlin)
        except (CgdbError, RecursionError):
            text = "(bytecode that is too large to show)"
        return text[:_LONGEST_TEXT].encode(errors="replace").decode()

    def status(self) -> dict[str, Any]:
        """As Amazon Neptune reports a query."""
        milliseconds = int(1000 * (monotonic() - self.arrived))
        waited = milliseconds if self.runner is None else int(1000 * (self.started - self.arrived))
        return {
            "queryId": str(self.id),
            "queryString": self.text(),
            "queryEvalStats": {
                "waited": waited,
                "elapsed": milliseconds - waited,
                "cancelled": self.failure is not None,
            },
        }

    def _name_unknown_step(self, error: Exception) -> Exception:
        gremlin = self.arguments.gremlin
        if type(error) is QueryError and isinstance(gremlin, Bytecode) and _has_unknown_step(gremlin):
            return UnknownStep(str(error))
        return error


def _names(script: str, name: str) -> bool:
    return name in script and re.search(rf"\b{re.escape(name)}\b", script) is not None


def _end_transaction(graph: Any, how: tuple[Any, ...]) -> None:
    if not isinstance(graph, Session):
        raise QueryError(
            "Graph does not support transactions, as it is read-only. Serve it with --writable or --scratch"
        )
    if how == ("commit",):
        graph.commit()
    elif how == ("rollback",):
        graph.roll_back()
    else:
        raise QueryError("tx() takes commit or rollback")


def _has_unknown_step(bytecode: Bytecode) -> bool:
    known = step_names()
    return any(
        name not in known
        or any(isinstance(child, Bytecode) and _has_unknown_step(child) for child in arguments)
        for name, arguments in bytecode.steps
    )
