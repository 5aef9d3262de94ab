"""Every method and model under every kind of inference: errors that agree roughly, or a refusal with its reason."""

import numpy as np
import pandas as pd
import pytest
from support import BASE, MODELS, ROOT, simulated, table

from decomp_cli import SpecError
from decomp_cli._spec.load import load

DISTRIBUTION = {"outcome": "y", "statistics": ["mean", "q50", "variance"]}
METHODS = {
    "`oaxaca`": {},
    "`oaxaca`, pooled or omega": {"reference": "pooled"},
    "`oaxaca`, Fairlie's detail": {"detail": {"type": "fairlie", "draws": 2}},
    "`threefold`": {"method": "threefold"},
    "`mean_value`": {"method": "mean_value"},
    "with `endogenous`": {"endogenous": {"x": ["u"]}},
    "with `selection`": {"selection": {"covariates": ["x", "v"]}},
    "`doubly_robust`": {"method": "doubly_robust"},
    "`dfl`": {"method": "dfl"},
    "`calibration`": {"method": "calibration"},
    "`rif`": {"method": "rif"},
    "`distribution_regression`": {"method": {"type": "distribution_regression", "thresholds": 4}},
}
DESIGN = {"strata": "stratum", "psu": "psu"}
KINDS = {
    "robust": "robust",
    "classical": "classical",
    "fixed regressors": {"type": "robust", "regressors": "fixed"},
    "cluster": {"type": "cluster", "by": "psu"},
    "survey": {"type": "survey"} | DESIGN,
    "replicate": {"type": "replicate", "weights": "rep*", "scheme": "fay", "rho": 0.5},
    "jackknife": {"type": "jackknife"} | DESIGN,
    "bootstrap": {"type": "bootstrap", "reps": 24},
}
# Replicating these with terms for every model takes minutes, and shows no more than `oaxaca` does.
WITHOUT_TERMS = ("`oaxaca`, pooled or omega", "`threefold`", "with `endogenous`")
FAMILIES = [name for name in MODELS if name not in ("loglog", "cauchit", "sqrt", "inverse", "power", "cloglog")]


def spec_of(method, model):
    spec = BASE | {"covariates": ["x", "z"], "weights": "w"} | MODELS[model] | METHODS[method]
    if "selection" in spec:
        spec["outcome"] = f"{spec['outcome']} + 0 * seen"
    if model == "linear" and method.strip("`") in ("dfl", "calibration", "rif", "distribution_regression"):
        spec |= DISTRIBUTION
    return spec


def refusal(spec):
    try:
        load(spec)
    except SpecError as error:
        return error
    return None


@pytest.fixture(scope="module")
def data():
    found = simulated(1200, seed=11)
    found = found.assign(psu=found.index % 24, stratum=found.index % 24 // 12)
    random = np.random.default_rng(0)
    return found.join(pd.DataFrame({f"rep{r}": found.w * random.choice([0.5, 1.5], len(found)) for r in range(24)}))


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("method", METHODS)
def test_errors_agree_or_the_spec_is_refused(data, method, model):
    errors = {}
    for kind, inference in KINDS.items():
        spec = spec_of(method, model) | {"inference": inference}
        if error := refusal(spec):
            assert "key `" in error.cause and error.advice
            continue
        terse = kind in ("replicate", "jackknife", "bootstrap") and method in WITHOUT_TERMS and model != "logit"
        found = table(data, **spec | ({"detail": "none"} if terse else {}))
        parts = found[found.share.notna()]
        assert np.isfinite(found.std_error).all() and np.isfinite(parts.share_std_error).all()
        errors[kind] = found.std_error[
            found.component.isin(["gap", "unexplained", "coefficients"]) & (found.term == "")
        ]
    for kind, found in errors.items():
        assert np.all(np.abs(np.log(found / errors["robust"])) < np.log(2.2)), kind


def test_the_docs_show_this_grid():
    page = (ROOT / "docs" / "inference.md").read_text(encoding="utf-8")
    for method in METHODS:
        cells = ["no" if refusal(spec_of(method, "linear") | {"inference": kind}) else "yes" for kind in KINDS.values()]
        assert f"| {method} | {' | '.join(cells)} |" in page
