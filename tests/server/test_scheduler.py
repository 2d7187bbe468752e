"""Shares of the processor, counted in processor time so that a busy machine changes nothing."""

import asyncio
from math import inf
from time import thread_time

from tinkergraph_cgdb.server.limits import Limits
from tinkergraph_cgdb.server.scheduler import Job, Scheduler


class Burn(Job):
    def __init__(self, work):
        super().__init__(inf)
        self.left = work

    def run(self):
        while self.left > 0:
            burn(0.0005)
            self.left -= 0.0005
            self.budget.check()


def burn(seconds):
    end = thread_time() + seconds
    while thread_time() < end:
        pass


async def test_new_requests_cannot_starve_one_under_way():
    scheduler, job, rounds = Scheduler(Limits()), Burn(0.05), 0
    scheduler.start(job)
    while scheduler.jobs:
        burn(0.02)  # a crowd of short requests
        rounds += 1
        await asyncio.sleep(0)
    assert job.left <= 0 and rounds <= 8


async def test_a_short_job_overtakes_long_ones():
    scheduler, long_jobs, short = Scheduler(Limits()), [Burn(0.06) for _ in range(4)], Burn(0.012)
    for job in long_jobs:
        scheduler.start(job)
    while max(job.left for job in long_jobs) > 0.04:
        await asyncio.sleep(0)
    before = sum(job.left for job in long_jobs)
    scheduler.start(short)
    while short in scheduler.jobs:
        await asyncio.sleep(0)
    assert before - sum(job.left for job in long_jobs) < 0.02  # equal shares would give them 0.036
    while scheduler.jobs:
        await asyncio.sleep(0)
    assert all(job.left <= 0 for job in long_jobs)
