import csv
import json
import re
from pathlib import Path
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

import tinkergraph_cgdb as cgdb
from tests.support.nginx import HOSTS, nginx
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.server.users import set_password

pytestmark = pytest.mark.page

MARKUP = "<img src=x onerror=alert(1)>"
HUB = 2**53 + 1  # which a JavaScript number rounds to its neighbour's id


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    build_graph(modern(), folder / "modern.cgdb")
    spokes = range(HUB - 60, HUB)
    names = "".join(f"{id_},spoke,spoke {HUB - id_}\n" for id_ in spokes)
    (folder / "hub").mkdir()
    (folder / "hub/nodes.csv").write_text(f"~id,~label,name:String\n{HUB},<b>it's</b>,{MARKUP}\n{names}")
    edges = "".join(f"{HUB},{id_},<i>to\n" for id_ in spokes)
    (folder / "hub/edges.csv").write_text(f"~from,~to,~label\n{edges}")
    with cgdb.serve(folder / "modern.cgdb", graphs={"hub": folder / "hub", "scratch": ":memory:"}) as server:
        yield server.page_url


def run(page, script):
    page.fill("#script", script)
    page.press("#script", "Enter")
    expect(page.locator("#run")).to_be_visible()


def choose_graph(page, alias):
    page.select_option("#alias", alias)
    expect(page.locator("#run")).to_be_visible()


def vertex(page, caption):
    return page.locator("#drawing").get_by_role("button", name=caption, exact=True)


def test_the_schema_and_the_storage(visit, url):
    page = visit(url)
    expect(page.locator("#totals")).to_contain_text("6 vertices · 6 edges")
    expect(page.locator("#schema .caption")).to_have_text(["person", "software"])
    expect(page.locator("#schema .count")).to_have_text(["4", "2"])
    expect(page.locator("#schema .edge-caption")).to_have_text(["created · 4", "knows · 2"])
    page.locator("#schema .vertex").first.click()
    expect(page.locator("#details dt")).to_have_text(["name", "age"])
    page.get_by_role("tab", name="Storage").click()
    expect(page.locator("#storage")).to_contain_text("knows edges")
    page.locator("#vertex-labels").get_by_text("software").click()
    expect(page.locator("#drawing .vertex")).to_have_count(2)


def test_results_are_drawn_by_label_with_captions(visit, url):
    page = visit(url)
    run(page, "g.V()")
    expect(page.locator("#drawing .edge")).to_have_count(6)
    fills = [
        vertex(page, name).locator("circle").evaluate("c => getComputedStyle(c).fill")
        for name in ("marko", "josh", "lop")
    ]
    assert fills[0] == fills[1] != fills[2]
    page.get_by_label("Caption of person").select_option("age")
    expect(page.locator("#drawing .caption").first).to_have_text("29")
    run(page, "g.E(7)")
    expect(page.locator("#drawing .caption")).to_have_text(["29", "27"])


def test_a_table_a_profile_and_downloads(visit, url):
    page = visit(url)
    run(page, "g.V().hasLabel('person').order().by('age').valueMap('name', 'age')")
    expect(page.locator("#table th")).to_have_text(["name", "age"])
    expect(page.locator("#table tbody tr").first.locator("td")).to_have_text(["vadas", "27"])
    files = {}
    for form in ("CSV", "JSON"):
        with page.expect_download() as download:
            page.get_by_role("button", name=form).click()
        files[form] = Path(download.value.path()).read_text()
    assert list(csv.reader(files["CSV"].splitlines()))[:2] == [["name", "age"], ["vadas", "27"]]
    assert json.loads(files["JSON"])[0] == {"name": ["vadas"], "age": [27]}
    page.get_by_role("tab", name="Profile").click()
    expect(page.locator("#profile tbody tr").first).to_contain_text("person")


def test_an_error_selects_its_place_and_the_history_lasts(visit, url):
    page = visit(url)
    run(page, "g.V().count()")
    run(page, "g.V().\n  oot()")
    expect(page.get_by_role("alert")).to_contain_text("Line 2, column 3")
    assert page.locator("#script").evaluate("s => s.value.slice(s.selectionStart, s.selectionEnd)") == "oot"
    page.reload()
    expect(page.locator("#history li")).to_have_count(2)
    page.press("#script", "ArrowUp")
    expect(page.locator("#script")).to_have_value("g.V().\n  oot()")


def test_a_hub_expands_by_pages_with_exact_ids_and_text_stays_text(visit, url):
    page = visit(url)
    choose_graph(page, "hub")
    page.locator("#vertex-labels").get_by_text("<b>it's</b>").click()
    for count in (26, 51, 61):
        vertex(page, MARKUP).dblclick()
        expect(page.locator("#drawing .vertex")).to_have_count(count)
    expect(page.locator("#status")).to_have_text(f"{MARKUP}: all of 60 edges")
    expect(page.locator("#details dd")).to_have_text([str(HUB), "<b>it's</b>", MARKUP])
    expect(page.locator("#details li")).to_have_text("→<i>to60")
    expect(page.locator("#table td")).to_have_text([str(HUB), "<b>it's</b>", MARKUP])
    assert page.locator("main img, nav img, b, i").count() == 0


@pytest.mark.parametrize(("text", "captions"), [("4", ["josh"]), ("RIP", ["ripple"]), ("(it's\\", [])])
def test_search(visit, url, text, captions):
    page = visit(url)
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_contain_text(f"{len(captions)} result")
    expect(page.locator("#drawing .caption")).to_have_text(captions)


def test_the_keyboard_alone_in_a_narrow_window(visit, url):
    page = visit(url, viewport={"width": 360, "height": 700})
    page.keyboard.type("g.V(1)\n")
    expect(vertex(page, "marko")).to_be_visible()
    expect(page.locator("#run")).to_be_visible()
    for _ in range(6):  # Run, the tabs, two downloads, the diagram, the vertex
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#details")).to_contain_text("29")
    page.keyboard.press("Enter")
    expect(page.locator("#drawing .vertex")).to_have_count(4)
    expect(vertex(page, "marko")).to_be_focused()
    assert page.evaluate("() => document.documentElement.scrollWidth") == 360


def test_stop_ends_the_query_on_the_server(visit, url):
    page = visit(url)

    def await_running(count):
        for _ in range(200):
            with urlopen(f"{url}gremlin/status") as reply:
                if json.load(reply)["runningQueryCount"] == count:
                    return
            page.wait_for_timeout(50)
        pytest.fail(f"the server never had {count} queries")

    page.keyboard.type("g.V(1).repeat(identity()).until(has('absent'))\n")
    await_running(1)
    page.get_by_role("button", name="Stop").click()
    await_running(0)


def test_a_write_updates_the_schema(visit, url):
    page = visit(url)
    choose_graph(page, "scratch")
    expect(page.locator("#schema")).to_contain_text("This graph is empty")
    run(page, "g.addV('city').property('name', 'Oslo')")
    expect(page.locator("#vertex-labels")).to_have_text(re.compile("city"))
    expect(vertex(page, "Oslo")).to_be_visible()
    expect(page.locator("#downloads")).to_be_hidden()


def test_the_login(visit, browser, tmp_path):
    set_password(tmp_path / "users", "ada", "a password")
    with cgdb.serve(users=tmp_path / "users") as server:
        page = visit(server.page_url, http_credentials={"username": "ada", "password": "a password"})
        run(page, "g.V().count()")
        expect(page.locator("#table td")).to_have_text("6")
        with browser.new_context() as stranger:
            assert stranger.request.get(server.page_url, headers={"Accept": "text/html"}).status == 401


def test_a_set_of_labels_counts_for_each_member(visit, tmp_path):
    (tmp_path / "nodes.csv").write_text("~id,~label,name\na,person;pilot,Ida\nb,person,Jon\nc,person,Kim\n")
    with cgdb.serve(tmp_path / "nodes.csv") as server:
        page = visit(server.page_url)
        expect(page.locator("#vertex-labels button")).to_have_text(["person3", "pilot1"])
        page.locator("#schema").get_by_role("button", name="person", exact=True).dblclick()
        expect(page.locator("#script")).to_have_value(re.compile(r"label\(\)\.is\('person'\)"))
        expect(page.locator("#status")).to_contain_text("2 results")


@pytest.mark.parametrize("host", HOSTS)
def test_behind_nginx(visit, host):
    with cgdb.serve(allow_host="graph.test") as server, nginx(server.port, host) as port:
        page = visit(f"http://graph.test:{port}/")
        run(page, "g.V().has('name', 'marko')")
        expect(vertex(page, "marko")).to_be_visible()
