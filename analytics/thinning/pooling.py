"""Each CML's rate in the light of all the others'."""

from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats
from analytics.thinning import grid
from analytics.thinning.code_rules import Rate, Rates
from analytics.thinning.likelihood import Likelihood
from analytics.thinning.mixture import SCORES, read_table
from analytics.thinning.priors import Prior

STANDS_OUT_SD = 3


@dataclass(frozen=True)
class Pool:
    likelihood: Likelihood | None
    """None when no CML has a rate."""
    posterior: grid.Posterior
    tables: Floats
    """The quantile table of each CML's true long-term rate; the predictive, for one with no rate."""


def pool(rates: list[Rates | None], prior: Prior, nodes: int = grid.FINE_NODES) -> Pool:
    measured = np.array([own.long_term[:2] for own in rates if own])
    likelihood = Likelihood(*measured.T) if measured.size else None
    posterior = grid.posterior(likelihood, prior, nodes)
    tables = np.tile(posterior.table, (len(rates), 1))
    if likelihood:
        tables[[own is not None for own in rates]] = likelihood.true_rate_tables(posterior)
    return Pool(likelihood, posterior, tables)


def stands_out(rate: Rate | None, usual_mm_y: float) -> bool:
    """Whether a rate is above the usual one by more than gauge error can explain."""
    return rate is not None and rate.mm_y - STANDS_OUT_SD * rate.sd_mm_y > usual_mm_y + 1e-9


def is_accelerating(rates: Rates | None) -> bool:
    return rates is not None and stands_out(rates.short_term, max(rates.long_term.mm_y, 0))


def forecast_tables(rates: list[Rates | None], pooled: Pool) -> Floats:
    """The rates to forecast with: the posteriors, but never below a measured rate that stands out."""
    tables = pooled.tables.copy()
    median = float(read_table(pooled.posterior.table, 0.5))
    for table, own in zip(tables, rates, strict=True):
        if own and stands_out(own.long_term, median):
            np.maximum(table, own.long_term.mm_y + own.long_term.sd_mm_y * SCORES, out=table)
        if own and own.short_term and is_accelerating(own):
            np.maximum(table, own.short_term.mm_y + own.short_term.sd_mm_y * SCORES, out=table)
    return tables
