import csv
import io
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import EPOCH
from tinkergraph_cgdb.formats.ids import distinct
from tinkergraph_cgdb.formats.kernels.dates import parse_dates
from tinkergraph_cgdb.formats.kernels.numbers import parse_doubles, parse_longs
from tinkergraph_cgdb.formats.kernels.texts import integers_as_texts, split_texts, strings_of
from tinkergraph_cgdb.formats.kernels.tokenizer import Rows

awkward_text = st.text('ab ,"\r\n\té\0', max_size=6)


def tokenized(text, piece_size):
    found, pending, line = [], b"", 1
    for start in range(0, len(text) + piece_size, piece_size):
        pending += text[start : start + piece_size]
        rows = Rows(pending, line, start >= len(text), ord(","), b'"', False, b"")
        found += [
            (int(rows.lines[row]), int(rows.faults[row]), rows.cells(row)) for row in range(len(rows.lines))
        ]
        pending, line = pending[rows.consumed :], rows.next_line
    return found


@given(st.lists(st.lists(awkward_text, max_size=4), max_size=6), st.integers(1, 9))
def test_rows_and_lines_agree_with_the_csv_module_wherever_the_text_is_cut(table, piece_size):
    out = io.StringIO(newline="")
    csv.writer(out).writerows(["key", *row] for row in table)
    reader, expected, line = csv.reader(io.StringIO(out.getvalue(), newline="")), [], 1
    for row in reader:
        expected.append((line, 0, row))
        line = reader.line_num + 1
    assert tokenized(out.getvalue().encode(), piece_size) == expected


@given(st.text('a,"\r\n ', max_size=30), st.integers(1, 9))
def test_malformed_text_gives_the_same_rows_wherever_it_is_cut(text, piece_size):
    assert tokenized(text.encode(), piece_size) == tokenized(text.encode(), 100)


@given(st.lists(st.integers(-(2**63), 2**63 - 1)))
def test_longs_go_to_text_and_back(numbers):
    numbers += [-(2**63), 2**63 - 1, 0]
    texts = integers_as_texts(np.array(numbers, np.int64))
    assert strings_of(texts) == list(map(str, numbers))
    values, misfits = parse_longs(texts, True)
    assert (values.tolist(), misfits) == (numbers, [])


@pytest.mark.parametrize(
    "text", [str(2**63), str(-(2**63) - 1), "9" * 19, "9" * 20, "07", "-0", "+1", "-", "", "1 "]
)
def test_not_a_plain_long(text):
    assert parse_longs(Texts.of([text]), True)[1] == [0]


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False)), st.sampled_from(["{!r}", "{:.18e}", "{:.9g}"])
)
def test_doubles_are_rounded_as_python_rounds_them(numbers, spelling):
    texts = [text for text in map(spelling.format, numbers) if np.isfinite(float(text))]
    values, misfits = parse_doubles(Texts.of(texts), True)
    assert (values.tolist(), misfits) == (list(map(float, texts)), [])


@given(st.datetimes(datetime(2, 1, 1), datetime(9998, 1, 1)), st.integers(-18 * 60, 18 * 60))
def test_dates_agree_with_python(moment, minutes):
    moments = [moment.replace(tzinfo=timezone(timedelta(minutes=minutes))), moment.replace(tzinfo=UTC)]
    values, misfits, _ = parse_dates(Texts.of([moments[0].isoformat(), moment.isoformat(" ")]), True, False)
    assert ([EPOCH + timedelta(microseconds=value) for value in values.tolist()], misfits) == (moments, [])


@pytest.mark.parametrize(
    "text",
    ["2023-02-29", "1900-02-29", "2024-13-01", "0000-01-01", "2024-01-01T24:00", "2024-01", "1.2.3", "May"],
)
def test_not_a_date(text):
    assert parse_dates(Texts.of([text]), True, False)[1] == [0]


@given(st.lists(st.text("ab;", max_size=3)))
def test_distinct_and_split(strings):
    names, codes = distinct(Texts.of(strings))
    assert (names, [names[code] for code in codes]) == (list(dict.fromkeys(strings)), strings)
    rows, pieces = split_texts(Texts.of(strings), ";")
    expected = [(row, piece) for row, text in enumerate(strings) for piece in text.split(";")]
    assert list(zip(rows.tolist(), strings_of(pieces), strict=True)) == expected
