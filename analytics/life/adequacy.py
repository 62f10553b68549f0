"""Whether the best single distribution fits at all: `best` only ranks them."""

import numpy as np

from analytics.contract import Notice
from analytics.life.data import LifeData
from analytics.life.mixture import PARAMETERS, Part, fit_mixture
from analytics.life.results import LifeMixture, MixturePart, curve, finite

# Our own threshold. About one true Weibull sample in two hundred passes it.
POOR_FIT_AIC = 8.0
# A late part that explains less of the failures than this stands for units that never fail.
IDLE_SHARE = 0.05


def check_fit(data: LifeData, best_aic: float, chart_ages: list[float]) -> LifeMixture:
    found = fit_mixture(data)
    aic = 2 * PARAMETERS - 2 * found.log_likelihood
    return LifeMixture(
        early=_part(found.early),
        late=_part(found.late),
        late_never_fail=found.late.explains < IDLE_SHARE and found.late.log_scale > np.log(data.oldest),
        log_likelihood=found.log_likelihood,
        aic=aic,
        aic_gain=best_aic - aic,
        poor_fit=best_aic - aic > POOR_FIT_AIC,
        failed=curve(found.unreliability(np.array(chart_ages))),
    )


@np.errstate(over="ignore")
def _part(part: Part) -> MixturePart:
    return MixturePart(share=part.share, shape=part.shape, scale=finite(np.exp(part.log_scale)))


def _digits(value: float, significant: int) -> str:
    return f"{float(f'{value:.{significant}g}'):,g}"


def _percent(share: float) -> str:
    """Never rounded to all."""
    return f"{_digits(100 * share, 1 if share < 0.01 else 2)}%" if share < 0.99 else f"{min(share, 0.999):.1%}"


def suggestion(mixture: LifeMixture, time_unit: str | None) -> str:
    """What the mixture says of the data, as a sentence."""
    early, late = mixture.early, mixture.late
    if mixture.late_never_fail or early.scale is None or late.scale is None:
        return f"The data suggest that about {_percent(early.share)} of units fail early, and the rest do not."
    unit = f" {time_unit}" if time_unit else ""
    return (
        f"The data suggest two causes: about {_percent(early.share)} of units have a Weibull scale near "
        f"{_digits(early.scale, 3)}{unit} (shape {_digits(early.shape, 2)}), and the rest near "
        f"{_digits(late.scale, 3)}{unit} (shape {_digits(late.shape, 2)}). Fit each cause alone."
    )


def poor_fit_notice(mixture: LifeMixture, time_unit: str | None) -> Notice:
    message = f"No single distribution fits. {suggestion(mixture, time_unit)} Do not use the mean life or B10."
    return Notice(code="poor-fit", message=message)
