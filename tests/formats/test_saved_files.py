"""Files as people save them give the graph that the clean file gives."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import threading

import pytest

from tests.support.archives import zipped
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import zstd

CLEAN = "id,label,name,height\n1,tree,Ahörnchen,2.5\n2,tree,,10\n"
GRAPH = {1: ("tree", {"name": "Ahörnchen", "height": 2.5}), 2: ("tree", {"height": 10.0})}


def tarred(name, content):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        member = tarfile.TarInfo(name)
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Trees by source and target,,,\n,,,\n" + CLEAN,
    "comments": "# Exported: today\n# Source: id\n" + CLEAN,
    "commented header": "#" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "capitals": CLEAN.replace("id,label", "ID,Label "),
    "last separator": CLEAN.replace("\n", ",\n"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": zstd.compress(CLEAN.encode()),
    "zip": zipped({"a/trees.csv": CLEAN, "README.txt": "Trees", "__MACOSX/a/._trees.csv": "\0"}),
    "tar": tarred("../trees.csv", CLEAN.encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_graph(bench, way):
    assert bench.load(SAVED[way]).vertices == GRAPH


@pytest.mark.parametrize(
    ("word", "encoding"), [("Café", "cp1252"), ("Jiří", "cp1250"), ("Берёза", "cp1251"), ("白樺", "cp932")]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_code_page_must_be_named(bench, small_blocks, word, encoding, line_end):
    content = line_end.join(["id,name", *(f"{n},plain" for n in range(100)), f"100,{word}"]).encode(encoding)
    message = bench.refusal(content)
    assert message.startswith("input1, line 102: ")
    assert "--encoding" in message
    assert "cp1252" in message
    assert bench.load(content, encoding=encoding).vertices[100][1] == {"name": word}


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_accents_that_start_late_and_cross_blocks(bench, encoding):
    names = ["plain"] * 100 + ["café"] * 200
    content = "id,name\n" + "".join(f"{n},{name}\n" for n, name in enumerate(names))
    vertices = bench.load(content.encode(encoding), encoding=encoding).vertices
    assert [vertices[n][1]["name"] for n in range(300)] == names


def test_a_stray_byte_does_not_garble_a_utf8_file(bench):
    message = bench.refusal("id,name\n1,Größe\n2,caf".encode() + b"\xe9\n")
    assert "line 3" in message
    assert "0xE9" in message


def test_spaces_can_be_kept(bench):
    assert bench.column(" a ", '" b "') == ["a", " b "]
    assert bench.column(" a ", keep_spaces=True) == [" a "]


@pytest.mark.usefixtures("small_blocks")
def test_quotes_in_a_tab_separated_file_count_only_if_it_is_well_quoted_throughout(bench):
    assert bench.column('"a\tb"', '"12"', delimiter="\t") == ["a\tb", "12"]
    cells = ['"12"'] * 200 + ['a 12" atlas', '"Salt" and more', '"open']
    assert bench.column(*cells, delimiter="\t") == cells


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"\0\1\2\3\4\5" * 20, "is not text"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
        (zipped({"[Content_Types].xml": ""}), "cannot be read as a workbook"),
        ("```csv\n" + CLEAN + "```\n", "code fence"),
        ("<html><body>404</body></html>", "not GraphML"),
        (b"PAR1\x15\0cut short", "cannot be read as a table"),
        ("version https://git-lfs.example/spec/v1\n", "Git LFS"),
    ],
)
def test_what_cannot_be_read_is_named(bench, content, words):
    assert words in bench.refusal(content)


def test_folders_and_globs(bench):
    bench.write("in [1]/nodes/a.csv", "id\n1\n2\n")
    bench.write("in [1]/edges/b.csv", "source,target\n1,2\n")
    bench.write("in [1]/notes.txt", "Some words about this data, and more.\n")
    bench.write("in [1]/.hidden.csv", "id\n3\n")
    from_folder = bench.build(bench.folder / "in [1]")
    assert (list(from_folder.vertices), from_folder.edges) == ([1, 2], [(1, "edge", 2, {})])
    assert "notes.txt: left out" in bench.said
    assert bench.build([f"{bench.folder}/*/**/*.csv", bench.folder / "in [1]/edges/b.csv"]) == from_folder
    assert bench.build(bench.folder) == from_folder  # without the graph file that is now in it


@pytest.mark.parametrize(
    ("source", "words"), [("nowhere/*.csv", "no file"), ("https://host.invalid/a.csv", "fetches")]
)
def test_a_source_that_is_not_there(bench, source, words):
    with pytest.raises(InputError, match=words):
        bench.build(source)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe(bench):
    os.mkfifo(bench.folder / "pipe")
    writer = threading.Thread(target=bench.write, args=("pipe", CLEAN))
    writer.start()
    assert bench.build(bench.folder / "pipe").vertices == GRAPH
    writer.join()


@pytest.mark.parametrize("saved_as", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_wide_encoding_with_no_mark_must_be_named(bench, saved_as):
    content = "id,n\n1,北京\n".encode(saved_as)
    assert "--encoding utf-16-le" in bench.refusal(content)
    assert bench.load(content, encoding=saved_as).vertices[1][1] == {"n": "北京"}


def test_utf32_is_not_taken_for_utf16(bench):
    assert "not text in UTF-8" in bench.refusal(CLEAN.encode("utf-32"))
    assert bench.load(CLEAN.encode("utf-32"), encoding="utf-32").vertices == GRAPH


@pytest.mark.parametrize("encoding", ["klingon", "base64", "utf-16"])
def test_an_encoding_that_cannot_serve(bench, encoding):
    assert "--encoding" in bench.refusal("id\n1\n".encode("utf-16-le"), encoding=encoding)


def test_two_byte_order_marks(bench):
    assert list(bench.load("\ufeff\ufeffid,n\n1,a\n").vertices) == [1]


def test_a_byte_order_mark_outranks_the_named_encoding(bench):
    files = "id,n\n1,Привет\n".encode("cp1251"), "id,n\n2,Привет\n".encode("utf-8-sig")
    graph = bench.load(*files, encoding="cp1251")
    assert graph.vertices[1] == graph.vertices[2] == ("vertex", {"n": "Привет"})


@pytest.mark.parametrize(("declared", "saved_as"), [("UTF-8", "cp1251"), ("UTF-8", "utf-16"), ("GBK", "gbk")])
def test_xml_that_expat_cannot_decode_takes_the_named_encoding(bench, declared, saved_as):
    text = f'<?xml version="1.0" encoding="{declared}"?><graphml><graph><node id="Ж"/></graph></graphml>'
    assert "--encoding" in bench.refusal(text.encode(saved_as))
    assert list(bench.load(text.encode(saved_as), encoding=saved_as).vertices) == ["Ж"]


def test_short_chinese_text_that_is_valid_utf8_keeps_the_named_encoding(bench):
    assert list(bench.load("id\n茅\n".encode("gbk"), encoding="gbk").vertices) == ["茅"]


@pytest.mark.parametrize(
    "saved",
    [
        'Export of "people"\nid\tname\tage\n1\t"Ann"\t3\n2\t"Bo"\t\n',
        'sep=,\r\n"id","name","age"\r\n"1","Ann","3"\r\n"2","Bo",""\r\n',
        "People, by age, as of today\nid,name,age\n1,Ann,3\n2,Bo,\n",
        "Exported by,Cy,2024-01-01\n,,\nid,name,age\n1,Ann,3\n2,Bo,\n",
        "id,name,age\n1,Ann,3\nid,name,age\n2,Bo,\n",
        '"id","name","age"\n1,Ann,3\n\ufeff"id","name","age"\n2,Bo,\n',
        "id,name,age\r\n1,Ann,3\r\n2,Bo,\r\n\x1a",
        "id,\tname,\tage\n1,\tAnn\t,\t3\n2,\tBo,\t\n",
    ],
)
def test_what_surrounds_a_table_does_not_change_it(bench, saved):
    assert bench.load(saved).vertices == {
        1: ("vertex", {"name": "Ann", "age": 3}),
        2: ("vertex", {"name": "Bo"}),
    }


def test_lines_are_counted_from_above_the_title(bench):
    assert "line 5" in bench.refusal("People\r\n\r\nid,age:int\r\n1,3\r\n2,x\r\n")


@pytest.mark.parametrize("line_end", ["\n", "\r\r\n"])
def test_a_row_that_says_id_is_no_header(bench, line_end):
    text = line_end.join(["code,name", "en,English", "id,Indonesian", "it,Italian"])
    assert "Cannot tell" in bench.refusal(text)


def test_edges_dangle_beside_a_table_of_no_vertices(bench):
    assert "no vertex has that id" in bench.refusal("id,name\n", "source,target\n1,2\n")


def test_edge_lists_that_cannot_be_read_whole_say_why(bench):
    assert "only comments" in bench.refusal("# Nodes: 0\n")
    assert len(bench.advised(("tags.edges", "#a #b\nann #a\n")).edges) == 2


def test_decimal_commas_between_spaces(bench):
    edges = [(1, "edge", 2, {"weight": 0.5}), (2, "edge", 3, {"weight": 1.5})]
    assert bench.load("1 2 0,5\n2 3 1,5\n").edges == edges
