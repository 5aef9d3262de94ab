"""The spec's `inference` as a sampling design on the sample's rows."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from decomp_cli import _limits
from decomp_cli._data.formulas import Formulas
from decomp_cli._data.sample import Built
from decomp_cli._data.values import Values
from decomp_cli._engine.design import Array
from decomp_cli._engine.inference.analytic import Analytic, Classical, Clustered, Robust, Stratified, Units
from decomp_cli._engine.inference.replicates import Bootstrap, Jackknife, Replication, Shipped
from decomp_cli._engine.sample import GROUPS, Sample
from decomp_cli._errors import DataError, counted, listed

_FEW_CLUSTERS = 30
_JACKKNIFE_UNITS = 20_000


@dataclass
class SamplingDesign:
    description: str
    analytic: Analytic = field(default_factory=Robust)  # under replication it serves diagnostics and studentizing
    replication: Replication | None = None
    warnings: list[str] = field(default_factory=list)


def sampling_design(formulas: Formulas, values: Values, built: Built, wave: int) -> SamplingDesign:
    inference = formulas.analysis.inference
    if inference.type == "cluster":
        return _clustered(formulas, values, built)
    if inference.type == "replicate":
        return _shipped(formulas, values, built)
    if inference.type == "bootstrap":
        return _bootstrap(formulas, values, built, wave)
    if inference.type not in ("survey", "jackknife"):
        return SamplingDesign(inference.type, Classical() if inference.type == "classical" else Robust())
    design, size, warnings = _stratified(formulas, values, built)
    if inference.type == "survey":
        return SamplingDesign(
            f"survey design ({size}{'; finite population correction' if formulas.fpc else ''})", design, None, warnings
        )
    if len(design.strata) > _JACKKNIFE_UNITS:
        raise DataError(
            f"The jackknife would refit {len(design.strata):,} times, and the limit is {_JACKKNIFE_UNITS:,}.",
            "Give it a `psu`, or use `inference: survey`, which agrees with it in large samples.",
        )
    return SamplingDesign(f"jackknife ({size})", design, Jackknife(design), warnings)


def _crossed(*codes: Array) -> Array:
    """One code for each combination, and -1 where any is missing."""
    found = codes[0]
    for other in codes[1:]:
        cells = np.unique(found.astype(np.int64) * (int(other.max()) + 2) + other, return_inverse=True)[1]
        found = np.where((found < 0) | (other < 0), -1, cells)
    return found


def _few(count: int, what: str, studentized: bool = False) -> list[str]:
    if count < 2:
        raise DataError(
            f"There is only one of the {what}, so no variance between them.",
            "Use smaller units, or `inference: robust`.",
        )
    advice = (
        "The studentized bootstrap does better: `inference: {type: bootstrap, cluster: ..., interval: studentized}`."
    )
    return [f"There are only {count} {what}, so intervals may be too short. {advice}"] * (
        count < _FEW_CLUSTERS and not studentized
    )


def _require_spread(sample: Sample, units: Array, what: str) -> None:
    """A group within one cluster has influence values that sum to zero there, and would seem to have no error."""
    for group in GROUPS:
        if np.ptp(units[sample.spans[group]]) == 0:
            raise DataError(
                f"All rows of group {sample.labels[group]} are in one of the {what}, so their variance is unknown.",
                "Use smaller units, or `inference: robust`.",
            )


def _clustered(formulas: Formulas, values: Values, built: Built) -> SamplingDesign:
    columns = [values.categories(node).codes for node in formulas.clusters]
    subsets = [subset for size in range(1, len(columns) + 1) for subset in itertools.combinations(columns, size)]
    ways = [(len(subset), Units.of(_crossed(*subset)[built.rows])) for subset in subsets]
    counts, warnings = [len(units.names) for _, units in ways[: len(columns)]], []
    for node, count, (_, units) in zip(formulas.clusters, counts, ways, strict=False):
        warnings += _few(count, f"clusters of {node}")
        _require_spread(built.sample, units.codes, f"clusters of {node}")
    sizes = " and ".join(f"{count:,}" for count in counts)
    by = " and ".join(map(str, formulas.clusters))
    return SamplingDesign(
        f"clustered by {by} ({sizes} clusters; {min(counts) - 1:,} degrees of freedom)", Clustered(ways), None, warnings
    )


def _stratified(formulas: Formulas, values: Values, built: Built) -> tuple[Stratified, str, list[str]]:
    """Every row of the table belongs to the design, whether or not the analysis uses it."""
    count, lonely = len(values.table), formulas.analysis.inference.lonely
    found = values.categories(formulas.strata) if formulas.strata else None
    strata = found.codes if found is not None else np.zeros(count, dtype=np.intp)
    psus = (
        _crossed(strata, values.categories(formulas.psu).codes)
        if formulas.psu
        else np.where(strata < 0, -1, np.arange(count))
    )
    known = psus >= 0
    units, layers = Units.of(psus[known]), Units.of(strata[known])
    of_psu = np.zeros(len(units.names), dtype=np.intp)
    of_psu[units.codes] = layers.codes
    sizes = np.bincount(of_psu)

    def named(chosen: Array) -> str:
        return listed(found.names(layers.names[chosen][:50])) if found is not None else "the sample"

    sampled = np.zeros(len(sizes))
    if formulas.fpc is not None:
        given, lowest, highest = (
            values.numbers(formulas.fpc)[known],
            np.full(len(sizes), np.nan),
            np.full(len(sizes), np.nan),
        )
        np.fmin.at(lowest, layers.codes, given)
        np.fmax.at(highest, layers.codes, given)
        with np.errstate(all="ignore"):
            sampled = np.nan_to_num(lowest if np.nanmax(highest) <= 1 else sizes / lowest)
        if (wrong := (highest > lowest) | (sampled > 1) | (sampled < 0)).any():
            raise DataError(
                f"The fpc {formulas.fpc} varies within, or is smaller than the number of PSUs in, these strata: "
                f"{named(wrong)}.",
                "Give each stratum one value: its population's number of PSUs, or the fraction sampled.",
            )
    if lonely == "error" and (alone := (sizes == 1) & (sampled < 1)).any():
        raise DataError(
            f"A stratum with only one PSU has no variance of its own: {named(alone)}.",
            "Merge it with a similar stratum, or set `inference.lonely` to `certainty` or, under `survey`, `adjust`.",
        )
    degrees = len(of_psu) - len(sizes)
    if degrees < 1:
        raise DataError(
            "No stratum has two PSUs, so the design has no degrees of freedom.", "Check `strata` and `psu`."
        )
    design = Stratified(np.searchsorted(units.names, psus[built.rows]), of_psu, sampled, adjust=lonely == "adjust")
    _require_spread(built.sample, design.psus, "PSUs")
    size = (
        f"{len(sizes):,} {'stratum' if len(sizes) == 1 else 'strata'}, {len(of_psu):,} PSUs; {degrees:,} degrees of "
        "freedom"
    )
    return design, size, _few(len(of_psu), "PSUs") if len(sizes) == 1 else []


def _bootstrap(formulas: Formulas, values: Values, built: Built, wave: int) -> SamplingDesign:
    analysis, inference = formulas.analysis, formulas.analysis.inference
    reps, seed, resample = inference.reps or 0, inference.seed or 0, inference.draw == "resample"
    how = f"{reps:,} {'resamples' if resample else 'multiplier draws'}, seed {seed}, {inference.interval} intervals"
    if formulas.psu is None and formulas.strata is None:
        # Waves share no rows, so for their change they must share no random numbers.
        return SamplingDesign(
            f"bootstrap of rows ({how})", Robust(), Bootstrap(reps, (seed, wave * analysis.change), resample)
        )
    if inference.cluster is None:
        design, size, warnings = _stratified(formulas, values, built)
        return SamplingDesign(
            f"Rao-Wu bootstrap ({how}; {size})", design, Bootstrap(reps, (seed, 0), resample, design, True), warnings
        )
    assert formulas.psu is not None
    codes, what = values.categories(formulas.psu).codes, f"clusters of {formulas.psu}"
    own = Units.of(codes[built.rows])
    warnings = _few(len(own.names), what, studentized=inference.interval == "studentized")
    _require_spread(built.sample, own.codes, what)
    # For a change, every wave must give a cluster the same draw, so all the table's clusters are drawn.
    units, count = (codes[built.rows], int(codes.max()) + 1) if analysis.change else (own.codes, len(own.names))
    bootstrap = Bootstrap(reps, (seed, 0), resample, Stratified(units, np.zeros(count, dtype=np.intp), np.zeros(1)))
    return SamplingDesign(f"bootstrap of {len(own.names):,} {what} ({how})", Clustered([(1, own)]), bootstrap, warnings)


def _shipped(formulas: Formulas, values: Values, built: Built) -> SamplingDesign:
    inference, count = formulas.analysis.inference, len(formulas.replicates)
    if count < 2:
        raise DataError(
            f"`inference.weights` matches {counted(count, 'column')}.", 'Name all the replicate weights, as in "rep*".'
        )
    _limits.require_memory(8.0 * count * len(built.rows), "The replicate weights", "Use fewer rows.")
    columns = np.array([values.numbers(node)[built.rows] for node in formulas.replicates])
    fay = 1 / (count * (1 - (inference.rho or 0)) ** 2)
    scales = {"brr": 1 / count, "fay": fay, "jk1": (count - 1) / count, "sdr": 4 / count, "bootstrap": 1 / (count - 1)}
    scheme = inference.scheme or ""
    assert formulas.weights is not None
    # Over the whole table, since a small domain may have no weight at all in some replicates.
    *totals, full = (np.nansum(values.numbers(node)) for node in (*formulas.replicates, formulas.weights))
    strays = [node for node, total in zip(formulas.replicates, totals, strict=True) if not 0.5 < total / full < 2]
    warnings = [
        f"The replicate weights {listed(strays)} do not sum to anything like {formulas.weights}. Check that "
        "`inference.weights` names only replicate weights, and whole ones, not factors to multiply it by."
    ] * bool(strays)
    replication = Shipped(
        columns, inference.scale or scales[scheme], random=scheme == "bootstrap", smooth=scheme == "jk1"
    )
    kind = (
        f"scale {inference.scale:g}"
        if inference.scale
        else f"fay, rho {inference.rho:g}"
        if scheme == "fay"
        else scheme
    )
    return SamplingDesign(
        f"{count} replicate weights ({formulas.replicates[0]} to {formulas.replicates[-1]}; {kind}; {count - 1} "
        "degrees of freedom)",
        Robust(),
        replication,
        warnings,
    )
