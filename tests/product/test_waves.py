"""Waves, changes, comparisons and analyses."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_same, run, table

from decomp_cli import DataError

CLUSTERED = {"type": "cluster", "by": "cluster"}


def only(found, prefix):
    return found[found.index.str.startswith(f"{prefix} ") & ~found.index.str.startswith(f"{prefix} - ")].rename(
        lambda name: name[len(prefix) + 1 :]
    )


@pytest.mark.parametrize(
    "inference",
    ["robust", CLUSTERED, {"type": "survey", "strata": "stratum", "psu": "cluster"}, {"type": "bootstrap", "reps": 9}],
)
def test_a_wave_is_the_run_on_its_rows(people, inference):
    assert_same(
        table(people, where="wave == 2002", inference=inference),
        only(table(people, by="wave", inference=inference), "2002"),
    )


def test_independent_waves_add_their_variances(people):
    found = table(people, by="wave", change=True)
    first, last, change = (only(found, by) for by in ("2001", "2003", "2003 - 2001"))
    np.testing.assert_allclose(change.estimate, last.estimate - first.estimate, atol=1e-12)
    np.testing.assert_allclose(change.std_error, np.hypot(last.std_error, first.std_error), atol=1e-12)


@pytest.mark.parametrize(
    "inference",
    [
        CLUSTERED,
        {"type": "survey", "psu": "cluster"},
        {"type": "jackknife", "psu": "stratum"},
        {"type": "bootstrap", "cluster": "cluster", "reps": 9},
    ],
)
def test_a_change_respects_shared_clusters(people, inference):
    """The second wave is the first with y doubled, so the change is the first wave itself."""
    panel = pd.concat([people.assign(wave=1), people.assign(wave=2, y=2 * people.y)])
    found = table(panel, by="wave", change=True, inference=inference)
    assert_same(only(found, "1"), only(found, "2 - 1"))


def test_waves_share_a_base_level_for_their_change(people):
    data = people[(people.wave != 2002) | (people.f != "low")]
    assert_same(
        table(data, by="wave", change=True, covariates=["C(f, base=mid)"]),
        table(data, by="wave", change=True, covariates=["f"]),
    )


@pytest.mark.parametrize("inference", ["robust", CLUSTERED])
def test_files_are_waves(people, tmp_path, inference):
    for wave, own in people.groupby("wave"):
        own.to_parquet(tmp_path / f"{wave}.parquet")
    by_file = table(None, data=tmp_path / "*.parquet", by="file", change=True, inference=inference)
    assert_same(
        table(people, by="wave", change=True, inference=inference),
        by_file.rename(lambda name: name.replace(".parquet", "")),
    )


def test_files_whose_groups_are_coded_differently_are_refused(people, tmp_path):
    people.to_csv(tmp_path / "1.csv")
    people.assign(g=people.g.map({"a": "z", "b": "b"})).to_csv(tmp_path / "2.csv")
    with pytest.raises(DataError, match=r"a and b in 1\.csv, but b and z in 2\.csv"):
        run(None, data=tmp_path / "*.csv", by="file", group="g")


def test_a_wave_that_fails_is_named(people):
    with pytest.raises(DataError, match="wave = 2002: Group b has no rows"):
        run(people[(people.wave != 2002) | (people.g == "a")], by="wave")


def test_comparisons_and_analyses_are_their_own_runs(people):
    spec = {"covariates": ["x"], "group": {"variable": "f", "a": "low", "b": ["mid", "top"]}}
    found = table(people, analyses={"one": {}, "two": {"outcome": "pay", "link": "log"}}, **spec)
    alone = table(people, outcome="pay", link="log", covariates=["x"], group={"variable": "f", "a": "low", "b": "top"})
    assert_same(alone, only(found, "two low - top"))


@pytest.mark.parametrize("kind", ["survey", "jackknife"])
def test_files_that_reuse_stratum_numbers_stay_separate_samples(people, tmp_path, kind):
    people[:300].assign(stratum=people.cluster % 3, psu=people.cluster % 12).to_csv(tmp_path / "wave9.csv")
    people[300:].assign(stratum=people.cluster % 3, psu=people.cluster % 12 + 100).to_csv(tmp_path / "wave10.csv")
    spec = {"data": tmp_path / "*.csv", "by": "file", "inference": {"type": kind, "strata": "stratum", "psu": "psu"}}
    apart, together = table(None, **spec), table(None, change=True, **spec)
    assert_same(apart, together.loc[apart.index])
    expected = np.hypot(*apart.std_error[["wave9.csv gap", "wave10.csv gap"]])
    assert together.std_error["wave10.csv - wave9.csv gap"] == pytest.approx(expected)


def test_a_cluster_bootstraps_degrees_of_freedom_are_its_own_waves(people):
    inference = {"type": "bootstrap", "cluster": "cluster", "reps": 9}
    row = table(people, where="cluster < 10", by="wave", change=True, covariates=["x"], inference=inference).loc[
        "2001 gap"
    ]
    assert (row.ci_high - row.estimate) / row.std_error == pytest.approx(stats.t.ppf(0.975, 9))
