"""Pulls batches through the steps of a traversal."""

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset

from tinkergraph_cgdb.core.arrays cimport at_rows, flags_in, new_mask
from tinkergraph_cgdb.gremlin.operators.fitting cimport rows_to_convert, rows_to_read
from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport Partial, new_partial, take_column
from tinkergraph_cgdb.gremlin.runtime.frame cimport Frame
from tinkergraph_cgdb.gremlin.runtime.kernels cimport claim_scopes

from tinkergraph_cgdb.gremlin.runtime.history import History

cdef object NO_HISTORY = History(False)
cdef object DRAINED = type(iter([]))  # from a step that has run all before it, and holds none of them

cdef extern from "Python.h":
    int Py_EnterRecursiveCall(const char* where) except -1
    void Py_LeaveRecursiveCall()
    int Py_GetRecursionLimit()

cdef enum:
    FEW_OBJECTS = 1024
    SHALLOW = 8  # iterators that may nest unseen by the interpreter's limit on recursion

OBJECT_BATCH = FEW_OBJECTS  # rows that a Python loop gets through within a slice of time

cdef enum Form:  # the method of a step that does its work
    RUN
    APPLY
    MASK
    MAP


@cython.final
cdef class Stage:
    cdef object step, call, reads
    cdef Form form
    cdef bint by_object, cuts_short
    cdef Stage following  # in the same loop


cdef Stage stage_of(step):
    cdef Stage stage = Stage.__new__(Stage)
    cdef str name = step.method_name()
    stage.step, stage.call = step, getattr(step, name)
    stage.form = RUN if name == "run" else APPLY if name == "apply" else MASK if name == "mask" else MAP
    stage.by_object, stage.cuts_short = step.by_object, step.cuts_short
    stage.reads = step.reads
    return stage


@cython.final
cdef class Applying:
    """Steps that give a batch for a batch, in one loop: an iterator each would nest too deep."""

    cdef Stage first
    cdef object source
    cdef Frame frame
    cdef list waiting  # the rest of batches that were too large for a stage, each with that stage

    def __iter__(self):
        return self

    def __next__(self):
        cdef Stage stage
        cdef Batch batch, piece
        while True:
            if self.waiting:
                stage, batch = self.waiting.pop()
            else:
                stage, batch = self.first, next(self.source)
            while stage is not None and len(batch):
                if stage.by_object or stage.reads is not None:
                    piece = first_piece(stage, batch, self.frame)
                    if piece is not batch:
                        self.waiting = self.waiting or []
                        self.waiting.append((stage, batch.take(slice(len(piece), None))))
                        batch = piece
                self.frame.query.budget.check()
                batch, stage = applied(stage, batch, self.frame), stage.following
            if len(batch):
                return batch


@cython.final
cdef class Fitted:
    """The input of a step that pulls it for itself."""

    cdef Stage stage
    cdef object source
    cdef Frame frame
    cdef Batch rest

    def __iter__(self):
        return self

    def __next__(self):
        cdef Batch batch = next(self.source) if self.rest is None else self.rest
        cdef Batch piece = first_piece(self.stage, batch, self.frame)
        self.rest = None if piece is batch else batch.take(slice(len(piece), None))
        return piece


cdef Batch first_piece(Stage stage, Batch batch, Frame frame):
    """As much as the stage may take at once."""
    if stage.by_object:
        if len(batch) > FEW_OBJECTS and not stage.step.stays_in_columns(batch, frame):
            batch = first_rows(batch, FEW_OBJECTS)
        batch = first_rows(batch, rows_to_convert(batch, frame.query))
    return batch if stage.reads is None else first_rows(batch, rows_to_read(batch, stage.reads, frame.query))


cdef inline Batch first_rows(Batch batch, Py_ssize_t rows):
    return batch if rows >= len(batch) else batch.take(slice(0, rows))


cdef Batch applied(Stage stage, Batch batch, Frame frame):
    try:
        result = stage.call(batch, frame)
    except StopIteration as error:  # as in a generator, it must not pass for the end of the stream
        raise RuntimeError(f"{stage.step} raised StopIteration") from error
    if stage.form == MASK:
        return batch.keep(result)
    return batch.advance(result) if stage.form == MAP else result


@cython.final
cdef class Counted:
    """Operators pull from each other in C, so a long traversal would overflow the stack unnoticed."""

    cdef object source

    def __cinit__(self, source):
        self.source = source

    def __iter__(self):
        return self

    def __next__(self):
        if Py_EnterRecursiveCall(""):
            raise RecursionError
        try:
            return next(self.source)
        finally:
            Py_LeaveRecursiveCall()


cdef object started(Stage stage, source, Frame frame):
    cdef Fitted fitted
    if stage.form == RUN:
        if stage.reads is not None:
            fitted = Fitted.__new__(Fitted)
            fitted.stage, fitted.source, fitted.frame, source = stage, source, frame, fitted
        return stage.call(source, frame)
    cdef Applying applying = Applying.__new__(Applying)
    applying.first, applying.source, applying.frame = stage, source, frame
    return applying


cdef object no_flags(Py_ssize_t count):
    cdef uint8_t* flags
    mask = new_mask(count, &flags)
    memset(flags, 0, count)
    return mask


@cython.final
cdef class Pipeline:
    cdef tuple steps
    cdef list stages  # that each start an iterator
    cdef Stage only   # if there is one step
    cdef bint cuts_short, reads_history

    def __init__(self, tuple steps, bint reads_history):
        cdef Stage stage, last = None
        self.steps, self.stages, self.reads_history = steps, [], reads_history
        for step in steps:
            stage = stage_of(step)
            if last is not None and last.form != RUN and stage.form != RUN:
                last.following = stage
            else:
                self.stages.append(stage)
            last, self.cuts_short = stage, self.cuts_short or stage.cuts_short
        self.only = last if len(steps) == 1 else None

    cpdef object run(self, source, Frame frame):
        cdef Stage stage
        cdef Py_ssize_t at, depth = 0
        profile = frame.query.profile
        cdef list stages = self.stages if profile is None else [stage_of(step) for step in self.steps]
        cdef list frames = None
        if self.cuts_short and (frame.scopes.count > 1 or frame.scopes.growing):
            frames = frames_of(stages, frame)
        for at, stage in enumerate(stages):
            if profile is not None:
                source = profile.input(stage.step, source)
            source = started(stage, source, frame if frames is None else frames[at])
            depth = 0 if type(source) is DRAINED else depth + 1
            if depth > Py_GetRecursionLimit():  # even freeing more would nest too deep
                raise RecursionError
            if depth > SHALLOW:
                source = Counted(source)
            if profile is not None:
                source = profile.output(stage.step, source)
        return source

    cdef tuple entered(self, Batch batch, Frame frame):
        """For a caller that wants only the values of the results, so a past that no step reads can go."""
        cdef tuple start = frame.enter(batch)
        cdef bint merging_shows = batch.sacks is not None or not frame.query.keeps_bulk
        if batch.history is not None and not (self.reads_history or merging_shows):
            (<Batch>start[0]).history = NO_HISTORY
        return start

    cdef bint is_one_call(self, Form form, Batch batch, Frame frame) except -1:
        if self.only is None or self.only.form != form or frame.query.profile is not None:
            return False
        return first_piece(self.only, batch, frame) is batch

    def first_results(self, Batch batch not None, Frame frame not None):
        """The first value that the steps give for each row."""
        frame.query.budget.check()
        if self.is_one_call(MAP, batch, frame):
            return new_partial(None, self.only.call(batch, frame))
        cdef Batch seed, results
        cdef Frame inner
        cdef Py_ssize_t found = 0
        cdef list parts = []
        seed, inner = self.entered(batch, frame)
        finished = inner.finished = no_flags(len(batch))
        for results in self.run(iter((seed,)), inner):
            scopes, values = results.scopes(), results.values
            rows = claim_scopes(finished, scopes)
            if len(rows) < len(results):
                scopes, values = at_rows(scopes, rows), take_column(values, rows)
            parts.append((scopes, values))
            found += len(rows)
            if found == len(batch):
                break
        return Partial.join(parts, len(batch))

    def has_results(self, Batch batch not None, Frame frame not None):
        """Whether the steps give anything for each row."""
        frame.query.budget.check()
        cdef Batch seed, results
        cdef Frame inner
        cdef Py_ssize_t count
        finished = no_flags(len(batch))
        cdef uint8_t* flags = flags_in(finished, &count)
        if not self.steps:
            memset(flags, 1, count)
            return finished
        seed, inner = self.entered(batch, frame)
        if self.is_one_call(MASK, seed, frame):
            return self.only.call(seed, inner)
        inner.finished = finished
        for results in self.run(iter((seed,)), inner):
            claim_scopes(finished, results.scopes())
            if not memchr(flags, 0, count):
                break
        return finished


cdef list frames_of(list stages, Frame frame):
    """A step that cuts scopes short tells those before it, and only those."""
    cdef Stage stage
    cdef list frames = []
    for stage in reversed(stages):
        if stage.cuts_short:
            frame = frame.copy()
            frame.finished = no_flags(frame.scopes.count)
        frames.append(frame)
    return frames[::-1]
