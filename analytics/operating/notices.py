"""What was done to the record and what was assumed, in an engineer's words."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from analytics.contract import Notice
from analytics.operating.baseline import SUPPLIED_BY, Laws
from analytics.operating.cleaning import Series, Spans
from analytics.operating.inputs import FIELDS, Variable
from analytics.operating.results import OperatingLifeResult, StopCount
from analytics.operating.study import MOST_NOISE_SHARE, Study
from analytics.operating.weibull import Life
from analytics.operating.wording import duration

Said = Iterator[tuple[str, str]]

# Below this index, cycling adds under 0.1% to the ageing of the paper's valve.
SLIGHT_INDEX = 0.03
FAR_ACCELERATION = 10
NOTABLE_SWING_K, NOTABLE_SWING_OF_PRESSURE = 5.0, 0.02
# Of the running time. One steady gap as long as this decides much of the answer.
LONG_STEADY_GAP = 0.1
_DONE = {
    "blank": ("blank-readings", "Blank {} readings were left out ({:,})."),
    "unsorted": ("unsorted-times", "The {} readings were out of order ({:,} steps back), and were sorted."),
    "repeated": ("repeated-times", "Repeated times in the {} record were merged ({:,})."),
    "conflicting": ("conflicting-readings", "Some repeated times had different {} values ({:,}); they were averaged."),
    "dropout": ("dropouts", "Lone {} readings near zero were left out as transmitter faults ({:,})."),
    "earlier": ("before-overhaul", "The {} readings from before age zero were not used ({:,})."),
}


def _many(spans: Spans, word: str) -> str:
    return f"{len(spans):,} {word}{'s' * (len(spans) != 1)}"


def _amount(variable: Variable, value: float) -> str:
    digits = np.format_float_positional(value, 3, fractional=False, trim="-")
    return f"{digits} {'MPa' if variable == 'pressure' else 'K'}"


def disagrees(study: Study) -> bool:
    low, high = sorted((study.index, study.rainflow_index))
    return high > max(2 * low, SLIGHT_INDEX)


def warnings(
    laws: Laws, series: dict[Variable, Series], studies: dict[Variable, Study], result: OperatingLifeResult
) -> list[Notice]:
    said = [*_about_the_tests(laws, result), *_about_the_model(laws, studies, result)]
    if result.stops and result.stops.weight > 0 and any(each.law for each in studies.values()):
        said.append(("batch-cycles", _about_the_stops(result.stops)))
    for variable, readings in series.items():
        if variable in studies:
            said += _about_the_cycling(variable, studies[variable], result)
            said += _about_the_record(variable, studies[variable], result)
        else:
            said.append(("unusable-record", f"The {variable} record holds no time of running, and was not used."))
        said += [(_DONE[name][0], _DONE[name][1].format(variable, count)) for name, count in readings.done.items()]
    return [Notice(code=code, message=message) for code, message in said]


def about_peaks(life: Life, result: OperatingLifeResult) -> list[Notice]:
    """The forecast is an average, but the hazard will first meet its limit at a peak."""
    due, sooner = result.due.age_y, life.peaks_reach(result.hazard_limit_per_y)
    if due is None or sooner is None or due - sooner < 1 / 12:
        return []
    message = (
        "The forecast uses the average ageing rate. If the peaks in the record recur, the hazard will touch its limit "
        f"about {duration(due - sooner)} before the due date."
    )
    return [Notice(code="peaks-come-sooner", message=message)]


def _about_the_model(laws: Laws, studies: dict[Variable, Study], result: OperatingLifeResult) -> Said:
    data = laws.data
    if result.hazard_limit_at_y is None or (result.uses_history and result.due.history_age_y is None):
        by = "By the paper's modes, the" if result.due.history_age_y is not None else "The"
        yield "limit-not-reached", f"{by} hazard does not reach its limit in a thousand years."
    if result.acceleration > FAR_ACCELERATION:
        yield (
            "far-from-reference",
            f"It ages {result.acceleration:,.0f} times as fast as the baseline, far from the model's reference. "
            "Take that as a sign of severe service, not as an exact figure, and check the ageing model.",
        )
    if result.shape < 1:
        yield "falling-hazard", "With a shape under 1 the hazard is highest when new, so its limit sets no useful date."
    for variable, field in FIELDS.items():
        if laws.tabled and variable not in studies and getattr(laws.tabled, f"operating_{field}") is None:
            yield (
                "no-operating-conditions",
                f"No operating {variable} is given, so the table's factor for it is not applied. The date may be late.",
            )
        level, swing = (getattr(data.plan, field), data.plan.swing(variable)[0]) if data.plan else (None, None)
        level_lost = level is not None and not (variable in studies and laws.follows_level(variable))
        if level_lost or (swing is not None and not (variable in studies and laws.cycling(variable))):
            yield (
                "plan-not-applied",
                f"The planned {variable} needs a {variable} history and a factor for it to act on.",
            )
    if data.device and "pressure" in studies and studies["pressure"].level > data.device.set_pressure_mpa:
        average = _amount("pressure", studies["pressure"].level)
        yield "above-set-pressure", f"The pressure averages {average}, above the set pressure. Check the tag and unit."


def _about_the_tests(laws: Laws, result: OperatingLifeResult) -> Said:
    data = laws.data
    if unused := len(data.bench_tests) - sum(len(each.updates) for each in result.baselines):
        yield (
            "tests-not-used",
            f"Bench tests with no earlier start of service, or no failure to update, were not used ({unused}).",
        )
    since = [test for test in data.bench_tests if data.origin and test.date > data.origin]
    if stuck_on := result.due.failed_to_open_on:
        yield (
            "failed-test",
            f"It failed to open on test on {stuck_on}, and no overhaul is recorded since. "
            "It is known not to protect, and is due until one is.",
        )
    elif failed := [test.date for test in since if not test.passed]:
        yield "failed-test", f"It failed a bench test on {max(failed)}, and no overhaul is recorded since."
    elif since:
        yield "not-overhauled", "A bench test does not set the age back to zero. If it was overhauled too, record that."


def _when(date: dt.date | None, age_y: float | None) -> str:
    if age_y is None:
        return "never"
    return f"on {date}" if date else f"at an age of {duration(age_y)}"


def _about_the_stops(stops: StopCount) -> str:
    often = f"It stops {np.format_float_positional(stops.per_y, 3, fractional=False, trim='-')} times a year"
    if stops.weight >= 1:
        return f"{often}, as a batch process does, so each drop counts as a cycle."
    return (
        f"{often}, between a plant's shutdowns and a batch process. With the stops left out it is due "
        f"{_when(stops.date_without, stops.age_without_y)}; with each as a cycle, "
        f"{_when(stops.date_with, stops.age_with_y)}. The date lies {stops.weight:.0%} of the way to the second. "
        "If the stops do it no harm, state the level below which it is shut down."
    )


def _undecomposed_y(study: Study) -> float:
    return sum(piece.length_y for piece in study.running if piece.counted)


def _about_the_undecomposed(variable: Variable, study: Study) -> str:
    length = duration(_undecomposed_y(study))
    return f"{length} of the {variable} record is too short to decompose into modes. The date does not need them."


def _about_the_cycling(variable: Variable, study: Study, result: OperatingLifeResult) -> Said:
    if study.law is None:
        if variable == "pressure":
            swing = max((mode.amplitude_mpa for mode in result.pressure_modes), default=0.0)
            notable = NOTABLE_SWING_OF_PRESSURE * abs(study.level)
        else:
            swing, notable = max((mode.amplitude_k for mode in result.temperature_modes), default=0.0), NOTABLE_SWING_K
        if swing > notable:
            yield (
                f"no-{variable}-cycling-factor",
                f"The {variable} swings by ±{_amount(variable, swing)}, and no {variable} cycling factor is set, "
                "so those swings add no fatigue. The date may be late.",
            )
    elif disagrees(study) and not study.tally_with_stops:
        yield (
            "rainflow-disagrees",
            f"Rainflow counting puts the {variable} cycling index at {study.rainflow_index:.3g}, and the modes at "
            f"{study.index:.3g}. The date follows the count; only the paper's figures follow the modes.",
        )
    if _undecomposed_y(study) > sum(piece.length_y for piece in study.running) / 2:
        yield "too-short-to-decompose", _about_the_undecomposed(variable, study)
    if study.noise > MOST_NOISE_SHARE * abs(study.level):
        yield (
            "heavy-noise",
            f"The {variable} scatters by {_amount(variable, study.noise)} from one reading to the next, which is much "
            f"for noise. Only ranges over {_amount(variable, study.gate)} were counted. "
            "If it is real cycling, export the history at a shorter step.",
        )


def _about_the_record(variable: Variable, study: Study, result: OperatingLifeResult) -> Said:
    if study.series.ages_y[-1] <= 0:
        yield "record-before-overhaul", f"The {variable} record ends before age zero. Its average ageing is carried on."
    elif study.covered_y < 0.5 * result.at_y:
        yield (
            "short-record",
            f"The {variable} record covers {duration(study.covered_y)} of {duration(result.at_y)} in service. "
            "The rest is taken to be like it.",
        )
    if study.gaps:
        total = duration(sum(end - start for start, end in study.gaps))
        yield "gaps", f"The {variable} record has {_many(study.gaps, 'gap')}, {total} in all, aged at its average rate."
    longest = max((end - start for start, end in study.steady_gaps), default=0.0)
    if longest > LONG_STEADY_GAP * study.covered_y and study.law and study.rainflow_index > SLIGHT_INDEX:
        yield (
            "steady-gap",
            f"The {variable} record has no reading for {duration(longest)}, and then goes on at the same value. "
            "That is taken as steady running. If the readings were lost, the date may be late.",
        )
    if study.shutdowns and not study.tally_with_stops and (variable == "pressure" or "pressure" not in result.records):
        total = duration(sum(end - start for start, end in study.shutdowns))
        yield (
            "shutdowns",
            f"The {variable} shows {_many(study.shutdowns, 'shutdown')}, {total} in all. "
            "Stopping and starting is not counted as cycling.",
        )
    if all(np.ptp(piece.values) == 0 for piece in study.running):
        yield "flat-signal", f"The {variable} never changes. If it should, check that the tag is not frozen."


def assumptions(laws: Laws, studies: dict[Variable, Study], result: OperatingLifeResult) -> list[str]:
    lines = ["Age counts from the last overhaul, or else from the start of service. Pressures are gauge."]
    if laws.data.device:
        lines.append("It is due at most ten years after its last passed opening test, overhaul or entry into service.")
    if not result.uses_history:
        return lines
    lines.append("The counted cycles are averaged over the running time, and that average holds at every age.")
    lines.append("Time with no record ages at the record's average rate. The hazard is averaged over a day.")
    if laws.data.device:
        lines.append("The history bears on leaks. Failure to open keeps the table's figures.")
    replaced = [each.name for each in result.baselines[0].factors if SUPPLIED_BY.get(each.name) in studies]
    if replaced := [name.replace("_", " ") for name in replaced if laws.follows_level(SUPPLIED_BY[name])]:
        lines.append(f"The history takes the place of the table's factor for: {', '.join(replaced)}.")
    if result.baselines[0].updates:
        lines.append("Bench tests change the history's scale by the same ratio as the baseline's.")
    if "temperature" in studies and laws.activation_k:
        floor = " It is never slower than the table's coolest band." if laws.tabled else ""
        lines.append(
            f"Heat acts by Arrhenius's law, with Ea/k of {laws.activation_k:g} K about {laws.reference_k:g} K.{floor}"
        )
    for variable, study in studies.items():
        lines += _about_the_signal(variable, study)
    if "pressure" in studies and laws.data.device and not laws.data.model.pressure_cycling:
        lines.append("The pressure cycling law is Choi's, scaled to the set pressure. No valve tests lie behind it.")
    return lines


def _about_the_signal(variable: Variable, study: Study) -> Iterator[str]:
    if _undecomposed_y(study):
        yield _about_the_undecomposed(variable, study)
    if study.steady_gaps:
        total = duration(sum(end - start for start, end in study.steady_gaps))
        yield (
            f"The {variable} record has {_many(study.steady_gaps, 'gap')} with equal ends, {total} in all, "
            "taken as steady running."
        )
    if study.noise > 1e-4 * abs(study.level):
        yield (
            f"The {variable} has noise of {_amount(variable, study.noise)}. "
            f"Ranges under {_amount(variable, study.gate)} are not counted."
        )
    if study.quantum > 1e-4 * abs(study.level):
        yield f"The {variable} moves in steps of {_amount(variable, study.quantum)}, which were smoothed."
    hidden = f"{variable} cycles shorter than about {duration(4 * study.step_y)}"
    if not any(piece.averaged for piece in study.running):
        yield f"The sampling cannot show {hidden}."
    elif study.law and study.index:
        share = study.average(lambda piece: piece.fast_index) / study.index
        yield (
            f"Averaging to one value in {duration(study.step_y)} hides {hidden} from the modes. "
            f"They were counted by rainflow, and are {share:.0%} of the modes' cycling index."
        )
    else:
        yield f"Averaging to one value in {duration(study.step_y)} hides {hidden} from the modes."
    if law := study.law:
        yield (
            f"A {variable} swing of {_amount(variable, law.amplitude)} each way, {law.frequency_per_y:g} times a year, "
            f"ages it {law.factor:g} times as fast (exponents {law.amplitude_exponent:.3g} and "
            f"{law.frequency_exponent:.3g})."
        )
