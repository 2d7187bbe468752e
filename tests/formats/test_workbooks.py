from datetime import UTC, datetime

from tests.support.archives import zipped
from tests.support.contents import exactly
from tinkergraph_cgdb.core.values import Long

MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cell(place, value):
    if isinstance(value, datetime):
        return f'<c r="{place}" t="d"><v>{value.isoformat()}</v></c>'
    if isinstance(value, str) and not value.startswith("#"):
        return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
    kind = {bool: "b", str: "e"}.get(type(value), "n")
    return f'<c r="{place}" t="{kind}"><v>{int(value) if kind == "b" else value}</v></c>'


def relations(*targets):
    listed = "".join(
        f'<Relationship Id="r{n}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(targets)
    )
    return f"<Relationships>{listed}</Relationships>"


def workbook(merged="", **sheets):
    names = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets))
    members = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relations(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<workbook {MAIN} xmlns:r="{RELATIONS}"><sheets>{names}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": relations(*(("worksheet", f"{name}.xml") for name in sheets)),
    }
    for name, rows in sheets.items():
        data = "".join(
            f'<row r="{n}">'
            + "".join(cell(f"{'ABCDEF'[at]}{n}", value) for at, value in enumerate(row) if value is not None)
            + "</row>"
            for n, row in enumerate(rows, 1)
        )
        merges = f'<mergeCells><mergeCell ref="{merged}"/></mergeCells>' if merged else ""
        members[f"xl/{name}.xml"] = f"<worksheet {MAIN}><sheetData>{data}</sheetData>{merges}</worksheet>"
    return zipped(members)


NODES = [["id", "code", "lit", "seen"], [1, "007", True, datetime(2020, 2, 1, 3)], [2, "Jiří", False]]
EDGES = [[], [None, "Paths of the park"], [], [None, "source", "target", "km"], [None, 1, 2, 1.234]]


def test_each_sheet_is_a_table(bench):
    content = workbook(Nodes=NODES, Empty=[], Notes=[["Made by us"], ["Made in May"]], Edges=EDGES)
    seen = datetime(2020, 2, 1, 3, tzinfo=UTC)
    for saved, options in [
        (content, {}),
        (content, {"decimal": ",", "encoding": "cp1252"}),  # which are for the text files beside it
        (zipped({"park.xlsx": content}), {}),
    ]:
        graph = bench.load(saved, **options)
        assert exactly(graph.vertices) == exactly(
            {
                Long(1): ("vertex", {"code": "007", "lit": True, "seen": seen}),
                Long(2): ("vertex", {"code": "Jiří", "lit": False}),
            }
        )
        assert graph.edges == [(1, "edge", 2, {"km": 1.234})]


def test_a_cell_that_spans_rows_speaks_for_each(bench):
    content = workbook(merged="A2:A3", Edges=[["source", "target"], [1, 2], [None, 3]])
    assert bench.load(content).edges == [(1, "edge", 2, {}), (1, "edge", 3, {})]


def test_an_error_is_no_missing_value_and_is_named_by_sheet_and_row(bench):
    content = workbook(Trees=[[], ["id", "age:int"], [1, 3], [2, "#N/A"]])
    assert "input1/Trees, line 4" in bench.refusal(content)
    assert bench.load(content, null="#N/A").vertices[2] == ("vertex", {})


def test_a_sheet_can_be_named_as_a_source_and_in_a_mapping(bench):
    content = workbook(Nodes=NODES, Walks=[["walker", "goal"], [1, 2]])
    assert "park.xlsx/Walks" in bench.refusal(("park.xlsx", content))
    assert list(bench.build(bench.folder / "park.xlsx/Nodes").vertices) == [1, 2]
    mapping = '[[edges]]\nfile = "park.xlsx/Walks"\nsource = "walker"\ntarget = "goal"\n'
    assert bench.load(("park.toml", mapping)).edges == [(1, "edge", 2, {})]
