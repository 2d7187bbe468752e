"""A whole cluster but for Ray: the workers share one loop in this process, and calls go straight to them."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import suppress
from math import inf

from tests.support.gremlin import run
from tinkergraph_cgdb.cluster.fleet import Fleet
from tinkergraph_cgdb.cluster.front import Front
from tinkergraph_cgdb.cluster.link import Lost
from tinkergraph_cgdb.cluster.worker import Worker
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.scheduler import Job, Scheduler


class LocalCluster:
    """`before_call(worker, method)` runs on the loop, and may `kill` a worker."""

    def __init__(self, nodes="aab", split_above=0, partition=False, **limits):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._nodes = nodes
        self.workers = [Worker(node, node) for node in nodes]
        self._calls = [set() for _ in nodes]
        self._limits = Limits(**limits)
        self.before_call = lambda worker, method: None
        self.fleet = Fleet(self, self._limits)
        self.front = Front(self.fleet, split_above, partition)

    def __enter__(self):
        self._thread.start()
        self.fleet.start()
        self.on_loop(lambda: self.front.attach(Scheduler(self._limits)))
        return self

    def __exit__(self, *_):
        self.fleet.close()

        async def end():
            for _ in range(3):  # what is cancelled may cancel more
                for task in asyncio.all_tasks() - {asyncio.current_task()}:
                    task.cancel()
                await asyncio.sleep(0)

        asyncio.run_coroutine_threadsafe(end(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def __len__(self):
        return len(self.workers)

    async def call(self, worker, method, *arguments):
        if asyncio.get_running_loop() is not self._loop:
            called = asyncio.run_coroutine_threadsafe(self.call(worker, method, *arguments), self._loop)
            return await asyncio.wrap_future(called)
        self.before_call(worker, method)
        calls = self._calls[worker]
        calls.add(call := asyncio.ensure_future(getattr(self.workers[worker], method)(*arguments)))
        await asyncio.wait([call])
        if call not in calls:
            with suppress(asyncio.CancelledError):
                call.exception()
            raise Lost
        calls.remove(call)
        return call.result()

    def kill(self, number):
        """Its calls fail, it calls no more, and a new worker that knows nothing takes its place."""
        dead, node = self.workers[number], self._nodes[number]
        self.workers[number] = Worker(node, node)
        if dead.number is not None:
            dead.peers.link = _Cut()
            for job in list(dead.peers.scheduler.jobs):
                dead.peers.scheduler.stop(job)
        while self._calls[number]:
            self._calls[number].pop().cancel()

    def on_loop(self, function):
        async def call():
            return function()

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result()

    def job(self, function, seconds=inf):
        """Runs `function(budget)` as the server runs a request."""
        job = _Job(function, seconds)
        self.on_loop(lambda: self.front.workers.scheduler.start(job))
        return job.outcome.result(60)

    def serve(self, graph):
        return self.front.roll_out({"g": graph})["g"]

    def ask(self, graph, text, seconds=inf):
        return self.job(lambda budget: run(graph, text, budget=budget), seconds)

    def running(self):
        return self.on_loop(
            lambda: sum(len(w.peers.scheduler.jobs) for w in self.workers if w.number is not None)
        )


def placement(graph, text):
    return graph.explain(parse_traversal(text))


class _Cut:
    async def call(self, *_):
        raise Lost


class _Job(Job):
    def __init__(self, function, seconds):
        super().__init__(seconds)
        self._function = function
        self.outcome = Future()

    def run(self):
        try:
            self.outcome.set_result(self._function(self.budget))
        except Exception as error:
            self.outcome.set_exception(error)
