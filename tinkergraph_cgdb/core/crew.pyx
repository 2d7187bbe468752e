"""Threads that help a long scan with its batches, and hold no GIL.

A batch takes little longer than waking a core does. So they start once a scan has proved long, poll for the
next batch, and end when none comes. The scan never waits for one to start, so it is right with none.
"""

from cpython.pythread cimport PyThread_get_stacksize, PyThread_start_new_thread
from cpython.time cimport monotonic
from libc.stdint cimport int64_t

import os

from tinkergraph_cgdb.core.turns import core_count

LONG_SCAN = 0.002  # seconds of decoding; a shorter one loses more by starting a thread than it gains

cdef extern from * nogil:
    """
    #ifdef _WIN32
    #include <windows.h>
    #define sched_yield SwitchToThread
    #else
    #include <sched.h>
    #endif
    #define cgdb_read_atomically(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
    """
    int sched_yield()
    int64_t read_atomically "cgdb_read_atomically"(int64_t* place)
    int64_t add_atomically "__sync_add_and_fetch"(int64_t* total, int64_t amount)
    bint swap_atomically "__sync_bool_compare_and_swap"(int64_t* place, int64_t expected, int64_t value)

cdef enum:
    MOST_THREADS = 3
    LEAST_STACK = 1 << 18  # a program may have asked for smaller ones than the decoders need

cdef double PAUSE = 0.0005     # seconds without a batch, which end a scan
cdef double LEAST_SHARE = 0.4  # of a scan's time that decoding must take
cdef double REST = 0.1         # after a thread has lost its core in the middle of a piece

cdef struct Job:
    Work work
    void* task
    int64_t unclaimed, unfinished  # pieces
    int64_t is_taken               # one scan has the crew at a time

cdef Job job
cdef int64_t size = min(core_count() - 1, <int>MOST_THREADS), running = 0, helped = 0
cdef double scan_start = 0, scan_end = 0, decoding = 0, rests_until = 0


def resize(int threads):
    """For a process that shares the cores with others. Gives the size that the crew had."""
    global size
    before, size = size, max(0, min(threads, <int>MOST_THREADS))
    return before


def _start_afresh():
    global job, running
    job, running = Job(NULL, NULL, 0, 0, 0), 0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def pieces_helped_with():
    return read_atomically(&helped)


cdef int note_work(double started) except -1:
    global scan_start, scan_end, decoding
    cdef double now = monotonic()
    if started - scan_end > PAUSE:
        scan_start, decoding = started, 0
    scan_end, decoding = now, decoding + now - started
    if decoding > max(<double>LONG_SCAN, LEAST_SHARE * (now - scan_start)) and now > rests_until:
        for _ in range(0 if 0 < PyThread_get_stacksize() < LEAST_STACK else size - read_atomically(&running)):
            add_atomically(&running, 1)
            if PyThread_start_new_thread(stand_by, NULL) == -1:
                add_atomically(&running, -1)
    return 0


cdef bint is_at_hand() noexcept nogil:
    return read_atomically(&running) > 0 and not read_atomically(&job.is_taken)


cdef void share(Work work, void* task, Py_ssize_t pieces) noexcept nogil:
    global rests_until
    cdef Py_ssize_t piece
    if not swap_atomically(&job.is_taken, 0, 1):
        for piece in range(pieces):
            work(task, piece)
        return
    job.work, job.task = work, task
    add_atomically(&job.unfinished, pieces)
    add_atomically(&job.unclaimed, pieces)
    while do_a_piece():
        pass
    cdef double since = monotonic()
    while read_atomically(&job.unfinished):
        sched_yield()
    if monotonic() - since > 2 * PAUSE:
        rests_until = monotonic() + REST
    add_atomically(&job.is_taken, -1)


cdef bint do_a_piece() noexcept nogil:
    """The job cannot end, and so cannot change, between the claim of a piece and its end."""
    cdef int64_t left = read_atomically(&job.unclaimed)
    while left and not swap_atomically(&job.unclaimed, left, left - 1):
        left = read_atomically(&job.unclaimed)
    if left:
        job.work(job.task, left - 1)
        add_atomically(&job.unfinished, -1)
    return left > 0


cdef void stand_by(void* _) noexcept nogil:
    cdef double now = monotonic(), last_needed = now
    while now - last_needed < PAUSE and now > rests_until:
        if do_a_piece():
            add_atomically(&helped, 1)
            last_needed = monotonic()
        else:
            sched_yield()
        now = monotonic()
    add_atomically(&running, -1)
