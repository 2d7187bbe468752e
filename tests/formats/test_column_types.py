import math
from datetime import UTC, datetime

import pytest

from tests.support.contents import exactly
from tinkergraph_cgdb.core.values import Byte, Char, Float, Long, Short
from tinkergraph_cgdb.errors import InputError

DAY = datetime(2024, 1, 31, tzinfo=UTC)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "-2", ""], [Long(1), Long(-2), None]),
        (["9007199254740993"], [Long(2**53 + 1)]),
        (["1", "2.5", "1e3", "-.5"], [1.0, 2.5, 1000.0, -0.5]),
        (["true", "FALSE"], [True, False]),
        (['"12"', "13"], [Long(12), Long(13)]),
        (['""', "a", ""], ["", "a", None]),
        (['"9,007,199,254,740,993"'], [Long(2**53 + 1)]),
        (["Infinity", "-Infinity"], [math.inf, -math.inf]),
        (["+1", "-1"], [Long(1), Long(-1)]),
        (["+1.5", "inf", "-Infinity", "NaN"], [1.5, math.inf, -math.inf, math.nan]),
        (["1.75E+00", "7.605E+02"], [1.75, 760.5]),
        (["1.50", "2.25", "3.00"], [1.5, 2.25, 3.0]),
        (["51.50735", "51.5", "51.50"], [51.50735, 51.5, 51.5]),
        (['"0,5"', '"10,25"'], [0.5, 10.25]),
        (["\u22121.5", "2"], [-1.5, 2.0]),
        (['"1,234.5"', "7"], [1234.5, 7.0]),
        (['"1,234,567"', '"2,000"'], [Long(1234567), Long(2000)]),
    ],
)
def test_a_column_takes_the_first_type_that_fits_all_its_cells(bench, cells, expected):
    assert exactly(bench.column(*cells)) == exactly(expected)


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "12"],
        ["NA", "null", "None", "nan"],
        ["1.1", "1.10", "2"],
        ["12E3", "12000"],
        ["INF", "inf"],
        ["1.2.10", "3.4.11"],
        ["1", "2", "many"],
        ["9007199254740993", "0.5"],
        ["9223372036854775808"],
        ["0.12345678901234567890123"],
        ["1e999"],
        ["1e-999"],
        ["+4930123456"],
        ["00.5"],
        ["true", "1"],
        ["2024-01-31", "2024-02-30"],
        ["2024-01-31T00:00:00.123456789"],
        ["192.168.100.200", "10.0.0.1"],
        ["192.168.100.200"],
    ],
)
def test_text_that_a_type_would_change_stays_text(bench, cells):
    assert bench.column(*cells) == cells


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(("last", "first"), [("0.5", 1.0), ("007", "1")])
def test_the_last_row_decides_as_much_as_the_first(bench, last, first):
    assert exactly(bench.column(*["1"] * 400, last)[0]) == exactly(first)


def test_the_summary_names_the_cell_that_made_a_column_text(bench):
    bench.column("1", "2", "many")
    assert "'x' is text because of 'many' on line 4" in bench.said
    bench.column("many", "1", "2")
    assert "'x' is text because of 'many' on line 2" in bench.said


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("word", ["NA", "\\N", "n/a", "NULL", "nan", "#N/A", "-", '""'])
@pytest.mark.parametrize(("cell", "value"), [("34", 34), ("true", True), ("2024-01-31", DAY)])
def test_a_word_for_no_value_stops_the_build_until_it_is_named(bench, word, cell, value):
    for cells in ([word, cell], [*[cell] * 100, word]):
        graph = bench.advised("id,x\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(cells)))
        assert [graph.vertices[n][1].get("x") for n in range(len(cells))] == [
            None if c == word else value for c in cells
        ]
    assert bench.column(word, cell, types={"x": "string"}) == [word.strip('"'), cell]


def test_several_words_can_mean_no_value(bench):
    assert bench.column("NA", "1", "-", null=["NA", "-"]) == [None, 1, None]
    assert "--null NA --skip-bad-rows" in bench.refusal("source,target\n1,2\n2,NA\n")


@pytest.mark.parametrize(
    ("delimiter", "cells", "option"),
    [
        *[(mark, ["246.601", "950"], "--decimal , or") for mark in ",;\t|"],
        (",", ['"101,102"', '"101,102,103"'], "--decimal ."),
        (",", ['"1,2"', "3"], "--decimal ,"),
        ("\t", ["2,3", "1,3"], "--decimal ,"),
        (";", ["2,10", "1,30", "1"], "--decimal ,"),
    ],
)
def test_cells_that_can_be_read_two_ways_stop_the_build(bench, delimiter, cells, option):
    with pytest.raises(InputError, match=rf"on line \d can .* {option} .*--type x=string"):
        bench.column(*cells, delimiter=delimiter)
    assert bench.column(*cells, delimiter=delimiter, types={"x": "string"}) == [c.strip('"') for c in cells]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0.1", "1.0E10", "123456790"], [Float(0.10000000149011612), Float(1e10), Float(123456792)]),
        (["0.1", "1700000123.5"], [0.1, 1700000123.5]),
        (["16777217"], [16777217.0]),
        (["1e39"], [1e39]),
        (["1e-50"], [1e-50]),
    ],
)
def test_a_declared_float_becomes_a_double_if_it_would_lose_digits(bench, cells, expected):
    assert exactly(bench.column(*cells, header="x:Float")) == exactly(expected)


def test_the_parts_of_one_table_get_one_type(bench):
    vertices = bench.load("id,zip\n1,90210", "zip,id\n01730,2").vertices
    assert vertices == {1: ("vertex", {"zip": "90210"}), 2: ("vertex", {"zip": "01730"})}


@pytest.mark.parametrize(
    ("type_", "cells", "expected"),
    [
        ("Int", ["007", "+1", "12.0", "1.2E+02", '""'], [7, 1, 12, 120, None]),
        ("byte", ["-128"], [Byte(-128)]),
        ("Short", ["32767"], [Short(32767)]),
        ("Float", ["0.1"], [Float(0.10000000149011612)]),
        ("Double", ["NaN", "-Infinity", "3"], [math.nan, -math.inf, 3.0]),
        ("Bool", ["True", "0"], [True, False]),
        ("char", ["é"], [Char("é")]),
        ("String", ["12", "a;b"], ["12", "a;b"]),
        ("String(single)", ["12"], ["12"]),
        ("String[]", ["a;b\\;c", "d", ""], [("a", "b;c"), "d", None]),
        ("Int(set)[]", ["2;4"], [(2, 4)]),
        ("Date", ["2024-01-31"], [DAY]),
    ],
)
def test_declared_types(bench, type_, cells, expected):
    assert exactly(bench.column(*cells, header=f"x:{type_}")) == exactly(expected)


@pytest.mark.parametrize(
    ("type_", "cell"),
    [
        ("int", "2147483648"),
        ("int", "1.5"),
        ("int", "1.2345"),
        ("byte", "128"),
        ("long", "9223372036854775808"),
        ("float", "1e999"),
        ("double", "about 3"),
        ("boolean", "maybe"),
        ("date", "45322"),
        ("char", "ab"),
    ],
)
def test_a_bad_cell_is_named_with_its_line_and_column(bench, type_, cell):
    message = bench.refusal(f'id,note,x:{type_}\n1,"two\nlines",\n\n2,,{cell}\n')
    assert f"input1, line 5: column 'x:{type_}': '{cell}' is not a valid {type_}" in message


@pytest.mark.parametrize(
    "cell",
    [
        "2024/01/31",
        "31.01.2024",
        "31/01/2024",
        "1/31/2024",
        "31 Jan 2024",
        "31-JAN-2024",
        '"January 31, 2024"',
        "2024-01-31 00:00",
        "2024-01-31T05:30:00+05:30",
        "2024-01-30T19:00:00.000-0500",
        "1/31/2024 12:00 AM",
        "2024-01-31T01:00+01:00[Europe/Paris]",
        "2024-01-31 00:00:00 UTC",
    ],
)
def test_spellings_of_a_date(bench, cell):
    assert bench.column(cell) == [DAY]


@pytest.mark.parametrize("header", ["x", "x:Date"])
def test_a_date_that_can_be_read_two_ways_needs_a_word_or_another_cell(bench, header):
    with pytest.raises(InputError, match=r"'01/02/2024' on line 2 .* --date-order dmy"):
        bench.column("01/02/2024", header=header)
    assert bench.column("01/02/2024", header=header, date_order="mdy")[0].month == 1
    assert bench.column("01/02/2024", "31/01/2024", header=header)[0].month == 2
    assert bench.column("01/02/2024", header=header, types={"x": "string"}) == ["01/02/2024"]


@pytest.mark.parametrize("header", ["x", "x:double"])
def test_decimal_commas(bench, header):
    assert bench.column("1,5", "-1.234,25", "1\xa0000", header=header, delimiter=";") == [1.5, -1234.25, 1000]
    assert bench.column("1,234", header=header, delimiter=";", decimal=",") == [1.234]
    with pytest.raises(InputError, match=r"'1,234' on line 2 .* --decimal"):
        bench.column('"1,234"', header=header)
    assert bench.column('"1,234"', header=header, decimal=".") == [1234]
    assert bench.column('"1,234"', header=header, decimal=",") == [1.234]


def test_a_skipped_cell_does_not_hide_an_ambiguous_one(bench):
    assert "--date-order" in bench.refusal("id,x:date\n1,01/02/2024\n2,soon", skip_bad_rows=True)


def test_another_column_settles_the_decimal_mark(bench):
    assert bench.load("id;a;b\n1;1.234;0,5").vertices[1][1] == {"a": 1234, "b": 0.5}
    assert bench.load("id;a;b\n1;1.234;0.5").vertices[1][1] == {"a": 1.234, "b": 0.5}


def test_new_rows_take_the_types_of_the_graph(bench):
    bench.load("id,zip,age:int,size:int,weight\n1,007,3,3,1.5\n")
    today = bench.write("today.csv", f"id,zip,age,size,weight\n2,123,{-(2**31)},{2**31},2\n")
    added = bench.build([bench.output, today]).vertices[2][1]
    assert added == {"zip": "123", "age": -(2**31), "size": 2**31, "weight": 2}
    assert [type(value).__name__ for value in added.values()] == ["str", "int", "Long", "float"]


def test_a_key_gets_one_type_in_all_the_files_of_a_label(bench):
    vertices = bench.load("id,zip\n1,007\n", "id,zip,name\n2,123,Bo\n").vertices
    assert [found["zip"] for _, found in vertices.values()] == ["007", "123"]


@pytest.mark.parametrize("header", ["x", "x:Date"])
@pytest.mark.parametrize("cell", ["1/31/24", "31.01.24 00:00", "31-Jan-24"])
def test_a_date_without_its_century_is_read_only_when_asked(bench, header, cell):
    assert bench.advised(f"id,{header}\n1,{cell}\n").vertices[1][1] == {"x": DAY}


def test_a_declared_date_loses_its_nanoseconds_only_when_asked(bench):
    assert bench.advised("id,x:Date\n1,2024-01-31T00:00:00.000000001Z\n").vertices[1][1] == {"x": DAY}


def test_prices_and_what_programs_write_are_numbers(bench):
    assert bench.column("3.10", "3.9") == [3.1, 3.9]
    assert bench.column("inf", "1.125") == [math.inf, 1.125]
    assert bench.load("id,a,b\n1,1e-05,1.125").vertices[1][1] == {"a": 1e-05, "b": 1.125}


def test_versions_in_two_files_do_not_collide(bench):
    assert "--type v=string" in bench.refusal("id,v\n1,1.1\n", "id,v\n2,1.10\n")
