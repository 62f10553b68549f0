"""What the reader of a `thinning` result must be told about its CMLs and components."""

from collections import defaultdict
from collections.abc import Iterator

from analytics.contract import Notice
from analytics.thinning.code_rules import FAR_ABOVE_NOMINAL, SIX_MONTHS, Rates
from analytics.thinning.inputs import Component, ThinningInput
from analytics.thinning.pooling import is_accelerating, stands_out
from analytics.thinning.pressure import formula_for, formula_wall_mm
from analytics.thinning.results import ComponentResult, ThinningResult
from analytics.thinning.screening import Cml
from analytics.thinning.wording import listed, mm, mm_y

# In the order shown. Each takes the CMLs that it concerns.
CML_MESSAGES = {
    "below-required-thickness": "The wall is at or below its required thickness at {}. Assess it now.",
    "earlier-below-required": "An earlier reading was below the required wall at {}, though the latest is not. "
    "Confirm it.",
    "implausible-growth": "The wall seems to have grown at {}. Those readings are set aside: accept or correct them, "
    "or record a renewal.",
    "sudden-loss": "The wall fell suddenly at {}. Those readings are used; confirm them.",
    "fast-cml": "Thinning is far faster than elsewhere at {}. The forecast keeps the measured rate there.",
    "accelerating": "Thinning has sped up at {}. The forecast uses the short-term rate there.",
    "above-nominal": "The wall reads far above nominal at {}. Check the reading and the nominal wall.",
    "far-thicker": "The wall reads several times thicker than elsewhere on the component at {}. "
    "Check for a slipped decimal point or the wrong unit.",
    "duplicate-reading": "A spot was read more than once on one day at {}. The thinnest reading counts.",
    "no-reading": "No reading counts at {}, so the true due date may be earlier.",
    "unread-since-renewal": "Nothing was read since the renewal at {}, so the nominal wall stands in.",
    "short-span": "The rate rests on under six months at {}, so gauge error may swamp it.",
    "nominal-baseline": "With one campaign at {}, the rate starts from the nominal wall and is less certain.",
    "no-own-rate": "There is no rate yet at {}, so the equipment's forecast rate stands in.",
}
FIELD_NAMES = {"k_factor": "K factor or head depth"}


def flags(cml: Cml, rates: Rates | None, predictive_p90_mm_y: float) -> list[str]:
    """The codes of the warnings that concern one CML."""
    last, required = cml.last, cml.required_mm or 0
    below = last is not None and last.thickness_mm <= required
    applies = {
        "below-required-thickness": below,
        "earlier-below-required": not below and any(wall.thickness_mm < required for wall in cml.walls),
        "fast-cml": rates and stands_out(rates.long_term, 2 * max(predictive_p90_mm_y, 0)),
        "accelerating": is_accelerating(rates),
        "above-nominal": last and cml.nominal_mm and last.thickness_mm > FAR_ABOVE_NOMINAL * cml.nominal_mm,
        "far-thicker": cml.far_thicker,
        "no-reading": not last,
        "unread-since-renewal": last and not cml.walls,
        "short-span": rates and last and last.date - rates.long_term.start.date < SIX_MONTHS,
        "nominal-baseline": rates and rates.baseline == "nominal",
        "no-own-rate": cml.walls and not rates,
    } | {suspect.code: True for suspect in cml.suspects}
    return [code for code in CML_MESSAGES if applies.get(code)]


def cml_warnings(result: ThinningResult) -> list[Notice]:
    """One warning for each kind of trouble, naming the worst CMLs first."""
    concerned = defaultdict(list)
    for key in result.ranking:
        cml = result.cmls[key]
        for code in cml.flags:
            detail = ""
            if code == "below-required-thickness":
                detail = f" ({mm(cml.last_thickness_mm or 0)}, needs {mm(cml.required_thickness_mm or 0)})"
            elif code == "fast-cml":
                detail = f" ({mm_y(cml.long_term_mm_y or 0)})"
            concerned[code].append(key + detail)
    return [
        Notice(code=code, message=message.format(listed(concerned[code])))
        for code, message in CML_MESSAGES.items()
        if code in concerned
    ]


def design_warnings(data: ThinningInput, cmls: list[Cml], results: dict[str, ComponentResult]) -> list[Notice]:
    required = defaultdict(list)
    for cml in cmls:
        required[cml.component.name].append(cml.required_mm)
    concerned = defaultdict(list)
    for component in data.components:
        for trouble in _troubles(component, results[component.name], required[component.name]):
            concerned[trouble].append(component.name)
    found = [Notice(code=code, message=message.format(listed(names))) for (code, message), names in concerned.items()]
    if data.is_piping and data.piping_class is None:
        found.append(
            Notice(code="no-piping-class", message="No piping class is given, so class 1, the strictest, is used.")
        )
    return found


def _troubles(
    component: Component, result: ComponentResult, required_mm: list[float | None]
) -> Iterator[tuple[str, str]]:
    if not required_mm:
        yield "unread-component", "There are no readings of {}, so the due date and MAOP leave that out."
    formula, formula_mm = formula_for(component), formula_wall_mm(component)
    if result.missing_fields:
        unknown = ["life"] * (None in required_mm or not result.required_thickness_mm) + ["MAOP"] * (formula is None)
        needs = [FIELD_NAMES.get(name, name.removesuffix("_mm").removesuffix("_mpa")) for name in result.missing_fields]
        effect = f", so {listed(unknown)} cannot be worked out there" if unknown else ""
        yield (
            "missing-design-data",
            f"Design data is missing for {{}}{effect}. Enter: {listed(needs).replace('_', ' ')}.",
        )
    if formula and not formula.covers(
        max(formula_mm or 0, result.thinnest_mm or 0), component.design_pressure_mpa or 0
    ):
        yield (
            "formula-out-of-range",
            "The wall or pressure of {} is outside the thin-wall formula's range. Check by hand.",
        )
    if formula_mm and any(wall and wall < 0.995 * formula_mm for wall in required_mm):
        yield "required-below-formula", "The required wall entered for {} is less than the design pressure needs."


def assumptions(data: ThinningInput) -> list[str]:
    return [
        f"One thickness reading has a standard deviation of {mm(data.ut_sd_mm)}.",
        "A CML's wall is its thinnest point. It thins at a steady rate from its last used reading.",
        f"The Bayesian life takes the larger of the equipment's P{data.percentile} rate and the CML's own. "
        "It can bring the code's date forward, never put it back.",
        "A measured rate that stands out from the rest by more than gauge error is never averaged down.",
        "The chance of any CML being too thin treats CMLs as independent, and says nothing of spots never measured.",
        "Required wall and MAOP cover internal pressure only.",
    ]
