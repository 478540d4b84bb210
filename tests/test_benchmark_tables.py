import pandas as pd
import pytest

from benchmarks import digest
from benchmarks.tables import DOCS, publish


def test_a_table_replaces_only_its_own_rows(tmp_path):
    page, other = tmp_path / "page.md", "Text.\n\n<!-- table: b -->\n\n| kept |\n"
    page.write_text("<!-- table: a -->\n\n| old |\n| --- |\n| 1 |\n\n" + other)
    publish("a", pd.DataFrame({"new": [r"\1"]}), docs=tmp_path)
    assert page.read_text() == "<!-- table: a -->\n\n| new |\n| --- |\n| \\1 |\n\n" + other
    with pytest.raises(LookupError, match="table: c"):
        publish("c", pd.DataFrame({"new": [1]}), docs=tmp_path)


def test_the_advice_is_that_of_the_measured_power():
    page = (DOCS / "choosing.md").read_text("utf-8")
    for row in digest.advice().to_numpy():
        assert f"| {' | '.join(row)} |" in page
