"""The registry of scenarios, the runner, and the manual's tables that it renders."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import scenarios
from benchmarks import git, manual, results
from benchmarks.__main__ import main, package_state
from benchmarks.studies import STUDIES, peers
from benchmarks.studies.checks import on_wrong_model
from tests.helpers import assert_size

PAGES = {str(path.relative_to(git.ROOT)): path.read_text("utf-8") for path in manual.PAGES}


@pytest.mark.parametrize("page", [page for page in PAGES if "<!-- table:" in PAGES[page]])
def test_every_table_is_the_rendering_of_its_results(page):
    assert manual.rendered(PAGES[page]) == PAGES[page], "run `python -m benchmarks render`"


def test_every_study_has_results_and_a_place_in_the_manual():
    assert {path.stem for path in results.FOLDER.glob("*.csv")} == set(STUDIES)
    shown = {name for text in PAGES.values() for name in manual.TABLE.findall(text)}
    assert shown - set(manual.DERIVED) == {name for name in STUDIES if not name.startswith("peer_")}


def test_a_table_replaces_only_its_own_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    table = pd.DataFrame({"null": [r"\1", "NA"], "rate": [5.04, np.nan]})
    results.write("size_real", table, results.Record(None, None, {"replicates": 2000}, "a laptop"))
    marker, rest = "<!-- table: size_real -->\n\n", "\nText.\n\n| kept |\n"
    fresh = "| null | rate |\n| --- | --- |\n| \\1 | 5.0 |\n| NA |  |\n"
    fresh += "\n<sub>`python -m benchmarks run size_real`; 2,000 replicates</sub>\n"
    for old in ("| old |\n| --- |\n| 1 |\n\n<sub>old</sub>\n", ""):
        assert manual.rendered(marker + old + rest) == marker + fresh + rest


def test_a_run_stores_its_commit_and_options_only_if_asked(tmp_path, monkeypatch):
    published, renders = results.read("peer_reset"), []
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    monkeypatch.setattr(manual, "render", lambda: renders.append(True))
    command = ["run", "peer_reset", "--replicates", "1", "--jobs", "1"]
    main(command)
    assert not renders
    assert not list(tmp_path.iterdir())

    main([*command, "--write"])
    assert renders
    record = results.Record(git.head(), git.is_dirty(), {"replicates": 1}, results.this_machine())
    assert results.read_record("peer_reset") == record
    assert results.read("peer_reset").isna().equals(published.isna())


def test_the_list_needs_no_history(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(git, "ROOT", tmp_path)
    main(["list"])
    listed = capsys.readouterr().out
    assert listed.count("unknown") >= sum(study.uses_package for study in STUDIES.values())
    assert "older" not in listed


@pytest.mark.skipif(not git.head(), reason="needs git")
def test_results_are_older_once_the_package_changes(tmp_path, monkeypatch):
    def commit(file):
        (tmp_path / file).write_text(file)
        assert git.is_dirty()
        identity = ["-c", "user.name=a", "-c", "user.email=a@example.org"]
        for command in (["add", "."], [*identity, "commit", "--no-gpg-sign", "-qm", file]):
            subprocess.run(["git", *command], cwd=tmp_path, check=True)
        return git.head()

    def state(commit, dirty=False):
        return package_state(STUDIES["size_real"], results.Record(commit, dirty, {}, "a laptop"))

    monkeypatch.setattr(git, "ROOT", tmp_path)
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    (tmp_path / "statsmodels_gof").mkdir()
    first = commit("statsmodels_gof/a.py")
    commit("LICENSE")
    assert (state(first), state(first, dirty=True)) == ("current", "uncommitted changes")
    commit("statsmodels_gof/b.py")
    assert state(first) == "older"
    assert state("1" * 40) == "unknown"  # as in a shallow clone


def test_a_replicate_is_fixed_by_its_number_and_form():
    scenario = scenarios.get("dependent", "GLSAR")
    first, again, other, wrong = (
        scenario.draw(*each).subject.model.endog
        for each in ([0], [scenario.rng(0)], [1], [0, True])
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert not np.array_equal(first, wrong)
    with pytest.raises(ValueError, match="only one form"):
        scenarios.get("correct", "normal").draw(0, wrong=True)
    with pytest.raises(ValueError, match="registered twice"):
        scenarios.register("dependent", scenario)


def test_the_peers_that_are_valid_on_normal_errors_hold_their_size():
    """A peer that is called wrongly would flatter the comparison."""
    scenario = scenarios.get("correct", "normal_n25")
    for test in (peers.reset, peers.rainbow):
        assert_size(np.mean(np.less(peers.in_statsmodels(test, scenario, 300), 0.05)), 300)


@pytest.mark.parametrize("name", ["saturation", "J-shaped risk", "additive rates"])
def test_a_mechanism_has_a_right_form_and_a_wrong_one(name):
    """A cubic in each variable finds the wrong form, and holds its size on the right one."""

    def rejects(group, replicate):
        fit = scenarios.get(group, name).draw(replicate).subject
        z = stats.zscore(fit.model.exog[:, 1:])
        small = sm.GLM(fit.model.endog, fit.model.exog, getattr(fit.model, "family", None)).fit()
        return small.score_test(exog_extra=np.hstack([z**2, z**3]))[1].item() <= 0.05

    assert_size(np.mean([rejects("mechanism_right", i) for i in range(300)]), 300)
    assert np.mean([rejects("mechanism_wrong", i) for i in range(30)]) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("scenario", scenarios.group("checks_wrong"), ids=lambda each: each.name)
def test_the_words_of_each_expected_remedy_are_still_printed(scenario):
    offered = (on_wrong_model(scenario, 199, replicate)[-2] for replicate in range(5))
    assert any(each is True for each in offered)
