"""Kaiser's doubly robust estimator: the outcome model, fitted on the reweighted reference group."""

from dataclasses import dataclass

from decomp_cli._engine.detail.base import Detail
from decomp_cli._engine.methods.base import mirrored
from decomp_cli._engine.methods.factors import Factors, counterfactual_rows
from decomp_cli._engine.methods.oaxaca import Steps
from decomp_cli._engine.models.base import Model
from decomp_cli._engine.regression import Regression
from decomp_cli._engine.sample import OTHER, Evaluation
from decomp_cli._engine.terms import SPECIFICATION_ERROR, Decomposition, Leg


@dataclass(frozen=True)
class DoublyRobust:
    model: Model  # with its canonical link, so that each group's fitted mean is its observed one
    reference: str
    detail: Detail
    factors: Factors

    def __call__(self, evaluation: Evaluation) -> dict[str, Decomposition]:
        own, other = self.reference, OTHER[self.reference]
        regression = Regression(evaluation, self.model)
        thetas = regression.own_fits(lenders=(own,))
        thetas["c"] = regression.fit({own: counterfactual_rows(evaluation, self.factors, own)}, "c")
        steps = Steps(evaluation, regression.sides(), thetas, self.detail)
        unexplained = steps.within(other, other, "c")
        usual = steps.between(own) if own == "a" else steps.between(own).reversed()
        if usual.terms:
            usual.terms[SPECIFICATION_ERROR] = usual.start - unexplained.end
        explained = Leg(unexplained.end, usual.end, usual.terms)
        return {"mean": mirrored(own, usual.end, unexplained.start, explained, unexplained)}
