"""What the reader of a `thinning` result must be told about its components and their design data."""

from collections import defaultdict
from collections.abc import Iterator

from analytics.contract import Notice
from analytics.thinning.cml import Cml
from analytics.thinning.inputs import Component, ThinningInput
from analytics.thinning.lives import unread_components
from analytics.thinning.pressure import formula_for, formula_wall_mm
from analytics.thinning.required import Required, required_wall
from analytics.thinning.results import ComponentResult
from analytics.thinning.wording import listed

FIELD_NAMES = {"k_factor": "K factor or head depth"}
K_TOLERANCE = 0.05
Trouble = tuple[str, str]


def design_warnings(data: ThinningInput, cmls: list[Cml], results: dict[str, ComponentResult]) -> list[Notice]:
    required = defaultdict(list)
    for cml in cmls:
        if not cml.retired_on:
            required[cml.component.name].append(cml.required or Required(cml.required_mm))
    unread = {component.name for component in unread_components(data.components, cmls)}
    concerned = defaultdict(list)
    for component in data.components:
        name, result = component.name, results[component.name]
        if name in unread:
            concerned["unread-component", _unread_message(result)].append(name)
        if name in unread or required[name]:
            for trouble in _troubles(component, result, required[name] or [required_wall(component)]):
                concerned[trouble].append(name)
    found = [Notice(code=code, message=message.format(listed(names))) for (code, message), names in concerned.items()]
    said = any(notice.code == "no-class" for notice in data.notices)
    if data.is_piping and data.piping_class is None and not said:
        message = "No piping class is given, so class 1, the strictest, is used."
        if data.equipment_type is None and any(component.shape != "pipe" for component in data.components):
            message = "It is not known whether this is a vessel or piping, so class 1 piping's interval is used."
        found.append(Notice(code="no-piping-class", message=message))
    return found


def _unread_message(result: ComponentResult) -> str:
    if result.estimate:
        return (
            "There are no readings of {}. Its wall is estimated from nominal at the equipment's forecast rate, "
            "which can bring the date forward. MAOP leaves it out."
        )
    return (
        "There are no readings of {}, so the due date and MAOP leave that out. "
        "With its nominal wall, date in service and design data, its life can be estimated."
    )


def _troubles(component: Component, result: ComponentResult, required: list[Required]) -> Iterator[Trouble]:
    formula, formula_mm = formula_for(component), formula_wall_mm(component)
    if result.missing_fields:
        yield "missing-design-data", _missing_message(result, required, has_maop=formula is not None)
    thickest_mm = max(formula_mm or 0, result.thinnest_mm or 0)
    if formula and not formula.covers(thickest_mm, component.design_pressure_mpa or 0):
        yield (
            "formula-out-of-range",
            "The wall or pressure of {} is outside the thin-wall formula's range. Check by hand.",
        )
    if any(wall.overruled for wall in required):
        yield (
            "required-below-formula",
            "The required wall entered for {} is less than the design pressure needs, so the formula's is used. "
            "If yours comes from an assessment such as API 579, mark it so.",
        )
    if any(wall.basis == "structural" for wall in required):
        yield (
            "structural-minimum",
            "The required wall of {} is API 574's structural minimum for carbon steel pipe. "
            "For light-wall alloy, or above 205 °C, enter your own.",
        )
    factors = [k_factor for k_factor in (component.k_factor, component.k_from_depth) if k_factor]
    if component.shape == "ellipsoidal-head" and factors and max(factors) > (1 + K_TOLERANCE) * min(factors):
        yield "k-against-depth", "The K factor and the depth of {} disagree. The larger K is used; check both."


def _missing_message(result: ComponentResult, required: list[Required], has_maop: bool) -> str:
    unknown = ["life"] * any(wall.mm is None for wall in required) + ["MAOP"] * (not has_maop)
    effect = f", so {listed(unknown)} cannot be worked out there" if unknown else ""
    sooner = "" if all(wall.complete for wall in required) else " The true due date may be earlier."
    needs = [FIELD_NAMES.get(name, name.removesuffix("_mm").removesuffix("_mpa")) for name in result.missing_fields]
    return f"Design data is missing for {{}}{effect}.{sooner} Enter: {listed(needs).replace('_', ' ')}."
