import pandas as pd
import pytest

from benchmarks.tables import publish


def test_a_table_replaces_only_its_own_rows(tmp_path):
    page, other = tmp_path / "page.md", "Text.\n\n<!-- table: b -->\n\n| kept |\n"
    page.write_text("<!-- table: a -->\n\n| old |\n| --- |\n| 1 |\n\n" + other)
    publish("a", pd.DataFrame({"new": [r"\1"]}), docs=tmp_path)
    assert page.read_text() == "<!-- table: a -->\n\n| new |\n| --- |\n| \\1 |\n\n" + other
    with pytest.raises(LookupError, match="table: c"):
        publish("c", pd.DataFrame({"new": [1]}), docs=tmp_path)
