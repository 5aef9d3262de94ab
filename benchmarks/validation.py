"""Seeded Monte Carlo studies through the product itself, written to docs/validation.md. Run it with `make validate`.

Name studies on the command line to run only those.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import pages, populations
from decomp_cli import DecompError
from decomp_cli._run.inputs import Inputs
from decomp_cli._run.pipeline import execute
from decomp_cli._run.workers import Workers
from decomp_cli._spec.load import load

Spec = dict[str, Any]
BASE = {"outcome": "y", "group": {"variable": "g", "a": "1", "b": "0"}, "covariates": ["x1", "x2"]}
CLUSTERED = {"type": "cluster", "by": "cluster"}


def _analysed(draw: Callable[..., pd.DataFrame], specs: dict[str, Spec], seeds: range, options: Spec) -> pd.DataFrame:
    loaded, rows = {name: load(BASE | spec) for name, spec in specs.items()}, []
    for seed in seeds:
        data = draw(np.random.default_rng(seed), **options)
        for name, spec in loaded.items():
            try:
                found = execute(Inputs(spec, data), Workers(1))[0].rows
            except DecompError as error:
                print(f"{name}, seed {seed}: {error.cause}", file=sys.stderr)
                continue
            rows += [row._asdict() | {"analysis": name, "truth": data.attrs.get("truth")} for row in found]
    return pd.DataFrame(rows)


def simulate(
    draw: Callable[..., pd.DataFrame], specs: dict[str, Spec], replications: int, **options: Any
) -> pd.DataFrame:
    """Every result row of every replication, indexed by analysis, statistic, component and term."""
    chunks = [range(start, min(start + 100, replications)) for start in range(0, replications, 100)]
    found = pd.concat(Parallel(-1)(delayed(_analysed)(draw, specs, seeds, options) for seeds in chunks))
    return found.set_index(["analysis", "statistic", "component", "term"]).sort_index()


def rejected(found: pd.DataFrame, analysis: str) -> str:
    return f"{100 * (found.p_value[analysis, 'mean', 'explained', ''] < 0.05).mean():.1f}"


def size() -> str:
    rows = []
    for model in populations.HASEBE:
        spec = ({"link": model} if model in ("probit", "logit") else {"model": model}) | {"detail": "none"}
        specs = {"full": spec, "fixed": spec | {"inference": {"regressors": "fixed"}}}
        small, large = (simulate(populations.hasebe, specs, 1000, model=model, rows=rows) for rows in (1000, 5000))
        specs = {"clustered": spec | {"inference": CLUSTERED}, "not": spec}
        grouped = simulate(populations.hasebe, specs, 1000, model=model, rows=4000, clusters=100)
        cells = [rejected(found, kind) for kind in ("full", "fixed") for found in (small, large)]
        rows.append((model, *cells, rejected(grouped, "clustered"), rejected(grouped, "not")))
    rows.append(
        ("*published*", "*4.0 to 5.1*", "*4.0 to 5.1*", "*87 to 98*", "*87 to 98*", "*5.0 to 5.5*", "*7 to 14*")
    )
    columns = ("Model", "Full, 1,000", "Full, 5,000", "Fixed, 1,000", "Fixed, 5,000", "Clustered", "Clusters ignored")
    return pages.table(columns, rows)


def detail() -> str:
    experiments = {
        "both N(2, 1)": ((2, 2), (1, 1), "equal", "equal"),
        "x1 ~ N(2, variance 4)": ((2, 2), (2, 1), "456, 189", "321, 324"),
        "both N(1.05, 1)": ((1.05, 1.05), (1, 1), "", "erratic"),
    }
    specs = {kind: {"link": "log", "reference": "b", "detail": kind, "inference": "none"} for kind in ("kaiser", "yun")}
    rows = []
    for name, (means, deviations, *published) in experiments.items():
        found = simulate(populations.kaiser_detail, specs, 1000, means=means, deviations=deviations).estimate
        for kind, theirs in zip(specs, published, strict=True):
            terms = [found[kind, "mean", "explained", term] for term in ("x1", "x2")]
            rows.append((name, kind.title(), *(f"{term.mean():.1f} ({term.std():.1f})" for term in terms), theirs))
    return pages.table(("Other group", "Detail", "x1", "x2", "Published"), rows)


def estimators() -> str:
    robust = {"method": {"type": "doubly_robust", "propensity": "probit"}}
    specs = {
        "WPQML": robust | {"link": "log"},
        "Poisson": {"link": "log"},
        "gamma": {"model": "gamma"},
        "linear": {},
        "quadratic": {"covariates": ["x1", "x2", "x1^2", "x2^2", "x1:x2"]},
        "reweighted linear": robust,
    }
    specs = {name: spec | {"detail": "none", "inference": "none"} for name, spec in specs.items()}
    published = {
        "exponential": (0.0, 0.02, 0.0, -5.29, 0.63, -0.05),
        "quadratic": (-0.29, -11.55, -1.25, -18.91, 0.06, -0.36),
    }
    rows = []
    for overlap in (0.2, 0.85):
        for mean in published:
            found = simulate(populations.kaiser_estimators, specs, 1000, mean=mean, delta=overlap)
            own = [found.loc[name, "mean", "counterfactual", ""] for name in specs]
            biases = [100 * (each.estimate / each.truth - 1) for each in own]
            rows.append((mean, overlap, *(f"{bias.mean():.2f} ({bias.sem():.2f})" for bias in biases)))
            if overlap == 0.2:
                rows.append(("*published*", overlap, *(f"*{bias:.2f}*" for bias in published[mean])))
    return pages.table(("True mean", "δ", *specs), rows)


QUANTILES = {"outcome": "log(y)", "statistics": ["q10", "q50", "q90"]}
COVERED = {
    "Kaiser's terms, log link": {"link": "log"},
    "WPQML": {"link": "log", "method": "doubly_robust"},
    "raked quantiles": QUANTILES | {"method": "calibration"},
    "DFL quantiles": QUANTILES | {"method": "dfl"},
    "RIF terms": QUANTILES | {"method": "rif"},
    "hurdle detail": {"outcome": "visits", "model": "hurdle_poisson"},
    "Heckman selection": {"outcome": "seen", "selection": {"covariates": ["x1", "x2", "excluded"]}},
    "Fairlie's terms": {"outcome": "visits > 1", "link": "logit", "detail": {"type": "fairlie", "draws": 4}},
}


def _coverage(found: pd.DataFrame, truth: pd.Series) -> pd.Series:
    parts = found[found.index.get_level_values("component").isin(["gap", "explained", "unexplained"])]
    true = truth.reindex(parts.index).to_numpy()
    return 100 * ((parts.ci_low <= true) & (true <= parts.ci_high)).groupby(level=[0, 1, 2, 3]).mean()


def _truth(specs: dict[str, Spec], rows: int) -> pd.Series:
    """From one very large simple sample."""
    specs = {name: spec | {"inference": "none"} for name, spec in specs.items()}
    for spec in specs.values():
        if isinstance(spec.get("detail"), dict):
            spec["detail"] = spec["detail"] | {"draws": 20}
    return simulate(populations.workers, specs, 1, rows=rows).estimate


def _under_both_designs(specs: dict[str, Spec]) -> tuple[pd.Series, list[pd.DataFrame]]:
    survey = {"weights": "w", "inference": {"type": "survey", "strata": "stratum", "psu": "cluster"}}
    designed = {name: spec | survey for name, spec in specs.items()}
    simple = simulate(populations.workers, specs, 2000, rows=2500)
    complex_ = simulate(populations.workers, designed, 2000, rows=2500, clusters=100, informative=True)
    return _truth(specs, 3_000_000), [simple, complex_]


def _coverage_table(truth: pd.Series, draws: list[pd.DataFrame], names: Iterable[str]) -> str:
    def summary(found: pd.Series) -> str:
        outside = [
            f"{' '.join(filter(None, key))}: {value:.1f}" for key, value in found.items() if not 93 <= value <= 97
        ]
        return f"{found.min():.1f} to {found.max():.1f}" + (f" (**{'; '.join(outside)}**)" if outside else "")

    simple, complex_ = (_coverage(found, truth) for found in draws)
    rows = [(name, len(simple[name]), summary(simple[name]), summary(complex_[name])) for name in names]
    return pages.table(("Estimator", "Rows", "Simple sample", "Stratified clusters, informative weights"), rows)


def coverage() -> str:
    return _coverage_table(*_under_both_designs(COVERED), COVERED)


def causes() -> str:
    """The two that fall short, with x1's zero moved away from its mean; and the t statistic of the tail's RIF."""
    specs = {name: COVERED[name] | {"covariates": ["x1 + 2", "x2"]} for name in ("RIF terms", "Heckman selection")}
    truth, draws = _under_both_designs(specs)
    key, rows = ("RIF terms", "q90", "explained", ""), []
    for design, found in zip(("simple", "stratified"), (each.loc[key] for each in draws), strict=True):
        true, deviation = truth.to_dict()[key], found.estimate.std()
        misses = (f"{100 * side.mean():.1f}" for side in (found.ci_high < true, found.ci_low > true))
        rows.append(
            (
                design,
                f"{(found.estimate.mean() - true) / deviation:.2f}",
                f"{found.std_error.mean() / deviation:.2f}",
                *misses,
            )
        )
    columns = ("RIF, q90 explained", "Bias / sd", "Mean error / sd", "% too low", "% too high")
    return f"{_coverage_table(truth, draws, specs)}\n\n{pages.table(columns, rows)}"


def few_clusters() -> str:
    drawn = {"type": "bootstrap", "cluster": "cluster", "reps": 99}
    kinds = {
        "`cluster`": CLUSTERED,
        "percentile bootstrap": drawn | {"interval": "percentile"},
        "studentized, multipliers": drawn | {"interval": "studentized"},
        "studentized, resample": drawn | {"interval": "studentized", "draw": "resample"},
    }
    specs = {name: {"outcome": "log(y)", "detail": "none", "inference": inference} for name, inference in kinds.items()}
    found = _coverage(simulate(populations.workers, specs, 500, rows=400, clusters=8), _truth(specs, 1_000_000))
    parts = ("gap", "explained", "unexplained")
    return pages.table(
        ("Interval", *parts), [(name, *(f"{found[name, 'mean', part, '']:.1f}" for part in parts)) for name in kinds]
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (coverage, causes, few_clusters, detail, estimators, size)}
    for name in sys.argv[1:] or studies:
        pages.fill(Path(__file__).parents[1] / "docs" / "validation.md", **{name: studies[name]()})
