import re
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs/loading.md").read_text("utf-8")
SECTIONS = MANUAL[MANUAL.index("## Formats") : MANUAL.index("## Mapping files")].split("### ")[1:]
BLOCK = re.compile(r"```(csv|json|xml|text)\n(.*?)```", re.DOTALL)
EXAMPLES = {
    f"{section.splitlines()[0]} {kind}": [text for other, text in BLOCK.findall(section) if other == kind]
    for section in SECTIONS
    for kind, _ in BLOCK.findall(section)
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_builds_with_no_option_and_no_warning(bench, name):
    assert bench.load(*EXAMPLES[name]).edges
    assert bench.summary.warnings == []


def test_the_mapping_example(bench):
    bench.write("movies.csv", "movieId,genres\n1,Crime|Drama\n")
    bench.write("ratings.csv", "userId,movieId\n1,1\n")
    graph = bench.load(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert graph.edges == [("user:1", "rated", "movie:1", {})]
