"""Lists, sets and maps whose members stay in one column, until something needs them as objects.

Rows share a shelf of collections, so one that many traversers hold is stored once, and made once.
"""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport at_rows, chained, filled, indexes_in, new_indexes, row_numbers
from tinkergraph_cgdb.gremlin.runtime.columns cimport column_of, concatenate, take_column, width_of

from enum import Enum

import numpy as np

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.turns import in_turns, take_turn
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.gremlin.runtime.columns import (
    MOST_NESTED_COLUMNS,
    Entries,
    Records,
    Stops,
    as_vector,
)
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.structure import Tree

cdef enum:
    MADE_AT_ONCE = 4096  # members
    FEW = 256            # members and collections that are not worth freeing


def map_of(entries):
    """From entries whose keys are all different. A dict if every key is a string or a token."""
    cdef list pairs = list(entries)
    cdef bint are_many = len(pairs) > MADE_AT_ONCE
    for pair in in_turns(pairs) if are_many else pairs:
        if type(pair[0]) is not str and not isinstance(pair[0], Enum):
            return Map.of_distinct(pairs)
    return freed_in_turns(dict(in_turns(pairs))) if are_many else dict(pairs)


def collections(form, members, sizes):
    """`form` is list or Set, or else Map or Tree, of Entries. Each collection follows the one before."""
    if width_of(members) > MOST_NESTED_COLUMNS and issubclass(form, Map):
        members = Entries({part: as_vector(column) for part, column in members.fields.items()})
    elif width_of(members) > MOST_NESTED_COLUMNS:
        members = as_vector(members)
    return all_on(new_shelf(form, members, starts_of(sizes), sizes))


def lists_across(columns):
    """For each row, the list of its values in these columns."""
    cdef Py_ssize_t row, at, rows = len(columns[0]), width = len(columns)
    cdef int64_t* place
    places = new_indexes(rows * width, &place)
    for row in range(rows):
        for at in range(width):
            place[row * width + at] = at * rows + row
    return collections(list, take_column(concatenate(list(columns)), places), filled(rows, width))


def as_collections(column):
    """What holds the members that unfold() would give; None if that needs objects."""
    if type(column) is Stops:
        return lists_across(list(column.fields.values()))
    return column if type(column) is Collections else None


def key_sets(records):
    """What select(keys) gives."""
    keys = column_of(list(records.fields), None)
    return collections(Set, keys, filled(1, len(keys))).take(filled(len(records), 0))


def maps_of(records):
    """The same maps, by their entries."""
    cdef Collections values = lists_across(list(records.fields.values()))
    keys = column_of(list(records.fields), None)
    keys = keys.take(np.tile(row_numbers(len(keys)), len(records)))
    return values.of_part(Map, Entries({"keys": keys, "values": values.members}))


def sizes_of(column):
    """What count(local) gives; None if that needs objects."""
    if type(column) is Stops or type(column) is Records:
        return filled(len(column), len(column.fields))
    return (<Collections>column).sizes() if type(column) is Collections else None


cdef object starts_of(sizes):
    cdef Py_ssize_t at, count
    cdef const int64_t* size = indexes_in(sizes, &count)
    cdef int64_t* start
    cdef int64_t total = 0
    starts = new_indexes(count, &start)
    for at in range(count):
        start[at], total = total, total + size[at]
    return starts


cdef Shelf new_shelf(form, members, starts, sizes):
    cdef Shelf shelf = Shelf.__new__(Shelf)
    shelf.form, shelf.members, shelf.starts, shelf.sizes = form, members, starts, sizes
    shelf.width = 1 + width_of(members)
    return shelf


cdef Collections on(Shelf shelf, numbers):
    cdef Collections column = Collections.__new__(Collections)
    column.shelf, column.data = shelf, numbers
    return column


cdef Collections all_on(Shelf shelf):
    return on(shelf, row_numbers(len(shelf.sizes)))


cdef tuple distinct(numbers):
    """The different ones, and the place of each among those."""
    places, firsts = KeyTable().number(None, numbers)
    return at_rows(numbers, firsts), places


cdef tuple next_members(starts, sizes, Py_ssize_t count, Py_ssize_t* row, Py_ssize_t* done):
    cdef Py_ssize_t rows, at, more, found = 0
    cdef const int64_t* start = indexes_in(starts, &rows)
    cdef const int64_t* size = indexes_in(sizes, &rows)
    cdef int64_t* owner
    cdef int64_t* place
    owners, places = new_indexes(count, &owner), new_indexes(count, &place)
    while found < count and row[0] < rows:
        more = min(size[row[0]] - done[0], count - found)
        for at in range(more):
            owner[found + at], place[found + at] = row[0], start[row[0]] + done[0] + at
        found, done[0] = found + more, done[0] + more
        if done[0] == size[row[0]]:
            row[0], done[0] = row[0] + 1, 0
    return (owners, places) if found == count else (owners[:found], places[:found])


@cython.final
cdef class Shelf:
    cdef object places_of(self, numbers):
        """Of the members of these collections."""
        cdef Py_ssize_t row, at, rows, found = 0
        starts, sizes = at_rows(self.starts, numbers), at_rows(self.sizes, numbers)
        cdef const int64_t* start = indexes_in(starts, &rows)
        cdef const int64_t* size = indexes_in(sizes, &rows)
        cdef int64_t* place
        places = new_indexes(sizes.sum(), &place)
        for row in range(rows):
            for at in range(size[row]):
                place[found + at] = start[row] + at
            found += size[row]
        return places

    cdef Shelf holding_only(self, numbers):
        sizes, members = at_rows(self.sizes, numbers), take_column(self.members, self.places_of(numbers))
        return new_shelf(self.form, members, starts_of(sizes), sizes)

    cdef int make(self, numbers) except -1:
        cdef list some, items = []
        cdef Py_ssize_t start, size
        places = self.places_of(numbers)
        for start in range(0, len(places), MADE_AT_ONCE):
            take_turn()
            members = take_column(self.members, places[start:start + MADE_AT_ONCE])
            if issubclass(self.form, Map):
                items += zip(members.fields["keys"].to_list(), members.fields["values"].to_list())
            else:
                items += members.to_list()
            if start:
                freed_in_turns(items)
        start, made_from = 0, map_of if self.form is Map else Tree.of_distinct if self.form is Tree else Set
        for number, size in zip(numbers.tolist(), at_rows(self.sizes, numbers).tolist()):
            some = items if size == len(items) > 0 else items[start:start + size]
            self.objects[number] = some if self.form is list else made_from(some)
            start += size


@cython.final
cdef class Collections:
    def __len__(self):
        return len(self.data)

    @property
    def form(self):
        return self.shelf.form

    @property
    def members(self):
        """Those of the whole shelf."""
        return self.shelf.members

    @property
    def width(self):
        return self.shelf.width

    cpdef object sizes(self):
        return at_rows(self.shelf.sizes, self.data)

    def take(self, rows):
        """Rows that need little of their shelf leave it, so that they do not keep it alive."""
        cdef Shelf shelf = self.shelf
        cdef Collections taken = on(shelf, np.ascontiguousarray(at_rows(self.data, rows)))
        cdef Py_ssize_t spare = len(shelf.sizes) + len(shelf.members) - 4 * len(taken) - FEW
        if spare > 0 and spare > 4 * taken.sizes().sum():
            return all_on(shelf.holding_only(taken.data))
        return taken

    def to_list(self):
        cdef Shelf shelf = self.shelf
        if shelf.objects is None:
            shelf.objects = np.full(len(shelf.sizes), None)
        cdef list made = at_rows(shelf.objects, self.data).tolist()
        missing = [row for row in range(len(made)) if made[row] is None]
        if not missing:
            return made
        shelf.make(distinct(self.data if len(missing) == len(made) else self.data[missing])[0])
        return at_rows(shelf.objects, self.data).tolist()

    def in_pieces(self, piece_sizes):
        """All the members, in pieces of these sizes, each with the rows that its members belong to."""
        cdef Py_ssize_t row = 0, done = 0
        starts, sizes = at_rows(self.shelf.starts, self.data), self.sizes()
        cdef int64_t left = sizes.sum()
        while left:
            owners, places = next_members(starts, sizes, min(left, next(piece_sizes)), &row, &done)
            left -= len(owners)
            yield owners, take_column(self.shelf.members, places)

    def all_members(self):
        """In one piece, with the rows that they belong to."""
        cdef Py_ssize_t row = 0, done = 0
        sizes = self.sizes()
        owners, places = next_members(at_rows(self.shelf.starts, self.data), sizes, sizes.sum(), &row, &done)
        return owners, take_column(self.shelf.members, places)

    def once_each(self):
        """Its different collections, on a shelf of their own, and the place of each row among those."""
        numbers, places = distinct(self.data)
        return all_on(self.shelf.holding_only(numbers)), places

    def of_part(self, form, members):
        """The same rows, with another value in the place of each member of the shelf."""
        return on(new_shelf(form, members, self.shelf.starts, self.shelf.sizes), self.data)

    def sliced(self, bounds):
        """`bounds` gives, from the sizes of some collections, where the wanted members start and stop."""
        numbers, places = distinct(self.data)
        lows, highs = bounds(at_rows(self.shelf.sizes, numbers))
        starts = at_rows(self.shelf.starts, numbers) + lows
        slices = all_on(new_shelf(self.shelf.form, self.shelf.members, starts, highs - lows))
        return slices.take(slice(None)).take(places)

    def followed_by(self, list others):
        """They have the same form."""
        cdef Collections column
        cdef Shelf shelf
        cdef dict used = {}, places = {}
        cdef list shelves = [], numbers = []
        cdef Py_ssize_t count = 0
        for column in [self, *others]:
            used.setdefault(column.shelf, []).append(column.data)
        if len(used) == 1:
            return on(self.shelf, chained(used[self.shelf]))
        for shelf, parts in used.items():
            take_turn()
            kept, own = distinct(chained(parts))
            shelves.append(shelf.holding_only(kept))
            places[shelf], count = own + count, count + len(kept)
        for column in [self, *others]:
            own = places[column.shelf]
            numbers.append(own[:len(column)])
            places[column.shelf] = own[len(column):]
        filled_ones = [shelf.members for shelf in shelves if len(shelf.members)]
        members = concatenate(filled_ones) if filled_ones else (<Shelf>shelves[0]).members
        sizes = chained([shelf.sizes for shelf in shelves])
        return on(new_shelf(self.shelf.form, members, starts_of(sizes), sizes), chained(numbers))
