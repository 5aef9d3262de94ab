"""What must hold on any data."""

import numpy as np
import pandas as pd
import pytest
from support import MODELS, assert_same, coefficients, panel, simulated, table

QUANTILES = {"outcome": "pay", "statistics": ["mean", "q20", "q90-q10", "variance", "gini"]}
SPECS = [
    *MODELS.values(),
    MODELS["logit"] | {"reference": "omega"},
    {"reference": "pooled"},  # with a curved link, leaving out b's indicator takes a's level, and so is not symmetric
    MODELS["poisson"] | {"reference": "cotton", "detail": "yun"},
    MODELS["tobit"] | {"method": "mean_value"},
    MODELS["poisson"] | {"method": "doubly_robust"},
    {"outcome": "seen", "selection": {"covariates": ["x", "v"]}},
    {"exponentiate": True},
    *(
        QUANTILES | {"method": method}
        for method in ("dfl", "calibration", "rif", {"type": "rif", "reweight": "raking"})
    ),
]
every_spec = pytest.mark.parametrize(("seed", "spec"), list(enumerate(SPECS)))
PARTS = ["explained", "unexplained", "endowments", "coefficients", "interaction"]


def assert_adds_up(found):
    found = found[found.level == ""].copy()
    found.loc[found.statistic == "ratio", "estimate"] = np.log(found.estimate[found.statistic == "ratio"])
    for _, own in found.groupby(["analysis", "by", "comparison", "statistic"]):
        totals = own[own.term == ""].set_index("component").estimate
        assert totals["a"] - totals["b"] == pytest.approx(totals["gap"]) == totals.reindex(PARTS).sum()
        for part, terms in own[own.term != ""].groupby("component").estimate:
            assert terms.sum() == pytest.approx(totals[part], abs=1e-9 * terms.abs().sum())


@every_spec
def test_parts_add_up_and_ignore_row_order_and_weight_scale(seed, spec):
    data = simulated(900, seed)
    found = table(data, weights="w", **spec)
    assert_adds_up(found)
    assert_same(
        found,
        table(data.sample(frac=1, random_state=seed).assign(w=lambda d: d.w * 1e6), weights="w", **spec),
        tolerance=1e-6,
    )


@every_spec
def test_swapping_the_groups_mirrors_the_result(seed, spec):
    data = simulated(900, seed)
    swapped = table(data, **{"reference": "b"} | spec, group={"variable": "g", "a": "b", "b": "a"})
    found = table(data, **spec)
    differences = found.index[found.component.isin(["gap", *PARTS]) & (found.statistic != "ratio")]
    assert_same(found.loc[differences], swapped.loc[differences].assign(estimate=lambda t: -t.estimate), tolerance=1e-6)


@pytest.mark.parametrize("name", ["linear", "logit", "tobit", "hurdle_negbin", "boxcox"])
@pytest.mark.parametrize(
    "options", [{"method": "threefold"}, {"method": "threefold", "reference": "a"}, {"reference": 0.2}]
)
def test_every_kind_of_part_adds_up(people, name, options):
    assert_adds_up(table(people, **MODELS[name], **options))


@pytest.mark.parametrize("spec", [{}, MODELS["poisson"], MODELS["hurdle_poisson"], {"method": "dfl"}])
def test_normalized_terms_ignore_the_base_level(many, spec):
    def under(base, wave):
        terms = ["x", f"C(f, base={base})", f"C(wave, base={wave})", "f:x", "C(wave):f"]
        return table(many, covariates=terms, normalize=True, levels=True, **spec)

    assert_same(under("low", 2001), under("top", 2002), tolerance=1e-6)


def test_normalized_terms_ignore_the_base_when_a_group_lacks_a_level(people):
    data = people.assign(f=people.f.where((people.g == "b") | (people.job > 4), "extra"))
    assert_same(*(table(data, covariates=["x", f"C(f, base={base})"], normalize=True) for base in ("low", "mid")))


def test_levels_add_up_to_their_term(people):
    found = table(people, covariates=[{"block": ["x", "f"]}, "C(job)"], levels=True, **MODELS["poisson"])
    assert {"explained block x", "explained block f = mid", "unexplained job 29"} <= set(found.index)
    for (component, term), own in found[found.level != ""].groupby(["component", "term"]):
        assert own.estimate.sum() == pytest.approx(found.estimate[f"{component} {term}"])


@pytest.mark.parametrize("spec", [{}, MODELS["probit"], MODELS["zip"], {"method": "calibration"}])
def test_a_wide_factor_equals_its_dummies(many, spec):
    dummies = pd.get_dummies(many.job, prefix="job", dtype=float).iloc[:, 1:]
    slopes = dummies.mul(many.x, axis=0).add_prefix("x")
    spec = spec | ({"model": {"type": "zip", "zero_covariates": ["x"]}} if spec.get("model") else {})
    by_hand = table(
        many.join(dummies).join(slopes), covariates=["x", {"job": list(dummies)}, {"job:x": list(slopes)}], **spec
    )
    assert_same(by_hand, table(many, covariates=["x", "C(job)", "C(job):x"], **spec), tolerance=1e-6)


@pytest.mark.parametrize("inference", ["robust", "classical", {"type": "cluster", "by": "cluster"}])
@pytest.mark.parametrize("spec", [{}, MODELS["poisson"], MODELS["boxcox"] | {"detail": "none"}])
def test_frequency_weights_are_repeated_rows(people, spec, inference):
    repeated = people.loc[people.index.repeat(people.copies)]
    weighted = table(people, weights={"column": "copies", "type": "frequency"}, inference=inference, **spec)
    assert_same(table(repeated, inference=inference, **spec), weighted, tolerance=1e-6)


@pytest.mark.parametrize("spec", [{}, MODELS["logit"], MODELS["hurdle_negbin"], {"method": "calibration"}])
def test_units_and_origins_do_not_matter(people, spec):
    found = table(people, **spec)
    assert_same(found, table(people.assign(x=people.x * 1e12, z=people.z * 1e-12), **spec), tolerance=1e-6)
    kept = found.index[~((found.component == "unexplained") & (found.term != ""))]  # those terms depend on the origin
    assert_same(found.loc[kept], table(people.assign(x=people.x + 1e6), **spec).loc[kept], tolerance=1e-6)


@pytest.mark.parametrize("link", ["identity", "log"])
def test_powers_of_a_calendar_year_keep_their_accuracy(many, link):
    data = many.assign(year=1990 + many.job + (many.g == "a") * (many.job % 3))

    def explained(year):
        found = table(
            data, outcome="pay", link=link, covariates=["x", {"trend": [f"({year})^{p}" for p in (1, 2, 3, 4)]}]
        )
        return found[found.component == "explained"]

    assert_same(explained("year - 2005"), explained("year"), tolerance=1e-6)


def test_a_redundant_column_is_dropped_with_a_note(people):
    data = people.assign(total=0.1 * people.x + 0.7 * people.z + 3, one=0.1)
    covariates = ["x", "z", "total", "one", "f"]
    assert_same(table(people), table(data, covariates=covariates))
    assert "total, one" in panel(data, covariates=covariates).notes[0]


def test_a_large_fit_does_not_depend_on_its_thinned_start():
    data = simulated(320_000, seed=0)[["g", "x", "z", "f", "pay"]]
    data.loc[100_000:100_020, "f"] = "rare"
    for covariates in (["x", "z"], ["x", "f"]):
        found = table(data, covariates=covariates, link="log", outcome="pay", detail="none")
        assert found.estimate["a"] == pytest.approx(data.pay[data.g == "a"].mean(), rel=1e-12)


def test_exponentiate_gives_geometric_means_and_ratios(people):
    found, logs = table(people, outcome="log(pay)", exponentiate=True), table(people)
    assert found.estimate["geometric_mean explained"] == pytest.approx(
        np.exp(logs.estimate["a"]) - np.exp(logs.estimate["counterfactual"])
    )
    assert found.ci_low["ratio gap"] == pytest.approx(np.exp(logs.ci_low["gap"]))


def test_normalize_says_when_an_empty_cell_defeats_it(people):
    spec = {"covariates": ["f", "C(wave)", "f:C(wave)"], "normalize": True}
    assert not panel(people, **spec).base_dependent
    found = panel(people[(people.f != "top") | (people.wave != 2002) | (people.g == "a")], **spec)
    assert "f:wave" in found.base_dependent and "Empty cells" in found.warnings[0]


@pytest.mark.parametrize("name", ["linear", "poisson"])
def test_a_wild_value_in_one_group_leaves_the_others_fit_alone(people, name):
    wild = people.assign(z=people.z.mask(people.index == people.index[people.g == "a"][0], 1.2e9))
    spec = MODELS[name] | {"detail": "none"}
    np.testing.assert_allclose(coefficients(wild, **spec).b, coefficients(people, **spec).b, rtol=1e-7)
