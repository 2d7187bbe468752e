"""Kernels for order(): small sorts without numpy's fixed costs, and the rows that may be among the first."""

from cpython.object cimport Py_LT, PyObject, PyObject_RichCompareBool
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.arrays cimport (
    ascends,
    indexes_in,
    indexes_or_null,
    is_indexes,
    new_indexes,
    objects_in,
    row_numbers,
)
from tinkergraph_cgdb.core.vectors cimport Vector, object_array

import numpy as np

from tinkergraph_cgdb.core.turns import take_turn

cdef enum:
    FEW_ROWS = 1024
    MOST_KEYS = 8
    WORK_IN_A_TURN = 1 << 16  # comparisons of numbers
    WORK_OF_OBJECTS = 128
    TEXTS_IN_A_TURN = 1 << 14

cdef struct Item:
    int64_t beginning  # which decides where it differs
    PyObject* key
    int64_t row


cdef inline bint precedes(const int64_t** keys, int width, int64_t left, int64_t right) noexcept nogil:
    cdef int at
    for at in range(width):
        if keys[at][left] != keys[at][right]:
            return keys[at][left] < keys[at][right]
    return False


def stable_order(list numbers):
    """By the first array of integers, then by the second, and so on."""
    cdef Py_ssize_t start = 0, stop, at, count = len(numbers[0])
    cdef int width = len(numbers)
    cdef bint is_in_runs = count > FEW_ROWS and width > 1 and ascends(numbers[0])  # as scopes are
    cdef const int64_t* keys[MOST_KEYS]
    if width > MOST_KEYS or (count > FEW_ROWS and not is_in_runs):
        return order_by_numpy(numbers)
    for at in range(width):
        keys[at] = indexes_or_null(numbers[at], count)
    result = row_numbers(count)
    cdef int64_t* order = indexes_in(result, &count)
    if not is_in_runs:
        merge_sort(keys, width, order, count)
        return result
    with nogil:
        while start < count:
            stop = start + 1
            while stop < count and keys[0][stop] == keys[0][start]:
                stop += 1
            if stop - start <= FEW_ROWS:
                merge_sort(&keys[1], width - 1, order + start, stop - start)
            else:
                with gil:
                    result[start:stop] = start + order_by_numpy([key[start:stop] for key in numbers[1:]])
            start = stop
    return result


cdef object order_by_numpy(list numbers):
    return np.argsort(numbers[0], kind="stable") if len(numbers) == 1 else np.lexsort(numbers[::-1])


cdef void merge_sort(const int64_t** keys, int width, int64_t* order, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t run = 1, start, left, middle, right, stop, at
    cdef int64_t merged[FEW_ROWS]
    while run < count:
        start = 0
        while start < count:
            left, middle, stop = start, min(start + run, count), min(start + 2 * run, count)
            right = middle
            for at in range(start, stop):
                if right < stop and (left == middle or precedes(keys, width, order[right], order[left])):
                    merged[at], right = order[right], right + 1
                else:
                    merged[at], left = order[left], left + 1
            start = stop
        memcpy(order, merged, 8 * count)
        run *= 2


def least_rows(numbers, Py_ssize_t keep):
    """The rows of the `keep` least numbers, which are fewer than all, and of any that tie with them."""
    cdef Py_ssize_t row, rows, found = 0
    cdef const int64_t* number = indexes_in(numbers, &rows)
    cdef int64_t* out
    cdef int64_t bound
    if not 0 < keep <= rows:
        raise IndexError(f"{keep} rows of {rows}")
    if rows <= FEW_ROWS:
        bound = nth_by_heap(number, rows, keep)
    else:
        bound = np.partition(numbers, keep - 1)[keep - 1]
    for row in range(rows):
        found += number[row] <= bound
    result, found = new_indexes(found, &out), 0
    for row in range(rows):
        if number[row] <= bound:
            out[found], found = row, found + 1
    return result


def least_rows_by_scope(scopes, numbers, Py_ssize_t keep):
    """As `least_rows`, within each run of equal scopes. It may give more than it must."""
    cdef Py_ssize_t row, rows, stop, start = 0, found = 0
    cdef const int64_t* number = indexes_in(numbers, &rows)
    cdef const int64_t* scope = indexes_or_null(scopes, rows)
    cdef int64_t* out
    cdef int64_t bound
    result = new_indexes(rows + 1, &out)
    while start < rows:
        stop, bound = start + 1, INT64_MAX
        while stop < rows and scope[stop] == scope[start]:
            stop += 1
        if 0 < keep < min(stop - start, <Py_ssize_t>FEW_ROWS):
            bound = nth_by_heap(number + start, stop - start, keep)
        for row in range(start, stop):
            out[found] = row
            found += number[row] <= bound
        start = stop
    return result[:found]


cdef int64_t nth_by_heap(const int64_t* numbers, Py_ssize_t rows, Py_ssize_t nth) noexcept nogil:
    """Counted from 1. The heap holds the least so far, with the greatest of them on top."""
    cdef int64_t heap[FEW_ROWS]
    cdef Py_ssize_t row, at, child
    for at in range(nth):
        heap[at] = INT64_MAX
    for row in range(rows):
        if numbers[row] < heap[0]:
            at, child = 0, 1
            while child < nth:
                child += child + 1 < nth and heap[child + 1] > heap[child]
                if heap[child] <= numbers[row]:
                    break
                heap[at], at, child = heap[child], child, 2 * child + 1
            heap[at] = numbers[row]
    return heap[0]


def integers_in_order(column, bint descending):
    """Integers and dates sort as they are. Anything else gives None."""
    cdef Vector vector = column if type(column) is Vector else None
    if vector is None or vector.dictionary is not None or not is_indexes(vector.data):
        return None
    if not descending:
        return vector.data
    cdef Py_ssize_t row, rows
    cdef const int64_t* number = indexes_in(vector.data, &rows)
    cdef int64_t* out
    result = new_indexes(rows, &out)
    for row in range(rows):
        out[row] = ~number[row]
    return result


def ties(list numbers, order, Py_ssize_t within):
    """The places in `order` whose numbers equal a neighbour's, and for each where its run starts.

    Runs that start at `within` or later are left out. None if there are no others.
    """
    cdef Py_ssize_t at, rows, start = 0, stop, found = 0
    cdef const int64_t* row = indexes_in(order, &rows)
    cdef const int64_t* keys[MOST_KEYS]
    cdef int width = len(numbers)
    cdef int64_t* place
    cdef int64_t* run
    if width > MOST_KEYS:
        raise ValueError(f"{width} keys")
    for at in range(width):
        keys[at] = indexes_or_null(numbers[at], rows)
    places = runs = None
    while start < min(rows, within):
        stop = start + 1
        while stop < rows and not precedes(keys, width, row[start], row[stop]):
            stop += 1
        if stop - start > 1:
            if places is None:
                places, runs = new_indexes(rows - start, &place), new_indexes(rows - start, &run)
            for at in range(start, stop):
                place[found], run[found], found = at, start, found + 1
        start = stop
    return None if places is None else (places[:found], runs[:found])


def text_beginnings(texts):
    """Integers that never fall as the strings rise: their next seven letters after what all start with."""
    cdef Py_ssize_t row, rows, at, length, shared
    cdef PyObject** text = objects_in(texts, &rows)
    cdef int64_t* out
    cdef uint64_t packed, letter
    result = new_indexes(rows, &out)
    shared = PyUnicode_GET_LENGTH(<str?>text[0]) if rows else 0
    for row in range(1, rows):
        at, length = 0, min(shared, PyUnicode_GET_LENGTH(<str?>text[row]))
        while at < length and letter_at(text[row], at) == letter_at(text[0], at):
            at += 1
        shared = at
        if row % TEXTS_IN_A_TURN == 0:
            take_turn()
    for row in range(rows):
        packed, letter, length = 0, 0, PyUnicode_GET_LENGTH(<object>text[row])
        for at in range(shared, shared + 7):
            if letter != 255:  # a letter that does not fit hides those after it
                letter = min(letter_at(text[row], at), <uint64_t>255) if at < length else 0
            packed = packed << 8 | letter
        out[row] = packed
        if (row + 1) % TEXTS_IN_A_TURN == 0:
            take_turn()
    return result


def order_of(list keys not None, beginnings=None):
    """The stable order of any objects by `<`, with turns. Strings may come with their `text_beginnings`."""
    cdef Py_ssize_t row, rows = len(keys), work = 0
    cdef const int64_t* beginning = indexes_or_null(beginnings, rows)
    cdef Item* items
    cdef int64_t* order
    _kept = object_array(keys)  # a comparison may run a closure, which may change the list
    cdef PyObject** key = objects_in(_kept, &rows)
    _memory = new_indexes(5 * rows + 3, <int64_t**>&items)
    for row in range(rows):
        items[row] = Item(beginning[row] if beginning else 0, key[row], row)
        if (row + 1) % TEXTS_IN_A_TURN == 0:
            take_turn()
    sort_items(items, items + rows, rows, &work)
    result = new_indexes(rows, &order)
    for row in range(rows):
        order[row] = items[row].row
    return result


cdef int sort_items(Item* items, Item* spare, Py_ssize_t count, Py_ssize_t* work) except -1:
    if count < 2:
        return 0
    cdef Py_ssize_t half = count >> 1, left = 0, right = half
    sort_items(items, spare, half, work)
    sort_items(items + half, spare, count - half, work)
    if not is_less(items + half, items + half - 1, work):
        return 0
    memcpy(spare, items, half * sizeof(Item))
    while left < half:
        if right < count and is_less(items + right, spare + left, work):
            items[left + right - half], right = items[right], right + 1
        else:
            items[left + right - half], left = spare[left], left + 1
    return 0


cdef inline bint is_less(const Item* a, const Item* b, Py_ssize_t* work) except -1:
    work[0] += 1 if a.beginning != b.beginning else WORK_OF_OBJECTS
    if work[0] > WORK_IN_A_TURN:
        work[0] = 0
        take_turn()
    if a.beginning != b.beginning:
        return a.beginning < b.beginning
    return PyObject_RichCompareBool(<object>a.key, <object>b.key, Py_LT)


cdef inline uint64_t letter_at(PyObject* text, Py_ssize_t at) noexcept:
    return PyUnicode_READ(PyUnicode_KIND(<object>text), PyUnicode_DATA(<object>text), at)
