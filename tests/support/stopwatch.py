"""`cgdb serve`, logging each long stretch of processor time in which its event loop got no turn."""

import asyncio
import re
import signal
import sys
import traceback
from time import monotonic, process_time

from tests.support.server import Server

LOGGED_SECONDS = 0.02


class WatchedServer(Server):
    def __init__(self, *arguments):
        super().__init__(*arguments, program=("-m", __name__))
        self._read = 0

    def stretches(self):
        """Since the last call, longest first: milliseconds, and the code that was running."""
        log = self.log
        found, self._read = re.findall(r"Held (\d+) ms: (.*)", log[self._read :]), len(log)
        return sorted(((int(milliseconds), where) for milliseconds, where in found), reverse=True)


class _Stopwatch:
    def __init__(self):
        self.restart()
        signal.signal(signal.SIGVTALRM, self.sample)
        signal.setitimer(signal.ITIMER_VIRTUAL, LOGGED_SECONDS / 2, LOGGED_SECONDS / 2)
        self.tick()

    def restart(self):
        self.wall, self.processor, self.where = monotonic(), process_time(), ""

    def seconds(self):
        """Other threads count, since they may hold the GIL, but only for as long as the loop waited."""
        return min(monotonic() - self.wall, process_time() - self.processor)

    def sample(self, _, frame):
        if not self.where and self.seconds() > LOGGED_SECONDS:
            frames = [(it.f_code.co_name, line) for it, line in traceback.walk_stack(frame)][:5]
            self.where = " < ".join(f"{name}:{line}" for name, line in frames)

    def tick(self):
        if (seconds := self.seconds()) > LOGGED_SECONDS:
            print(f"Held {1000 * seconds:.0f} ms: {self.where}", file=sys.stderr, flush=True)
        self.restart()
        asyncio.get_running_loop().call_later(0.001, self.tick)


if __name__ == "__main__":
    from tinkergraph_cgdb.cli.main import main
    from tinkergraph_cgdb.server.scheduler import Scheduler

    def start_watching(scheduler, limits, start=Scheduler.__init__):
        start(scheduler, limits)
        _Stopwatch()

    Scheduler.__init__ = start_watching
    try:
        main()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
