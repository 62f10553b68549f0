"""Find the columns over which a wide table spreads its values: pairs with a date, campaigns, points, or names."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from .headings import TOTAL, harmless_as, is_unlike, joined, match, without_unit
from .layout import Field, Wide
from .naming import CAMPAIGN, Naming
from .units import KNOWN
from .wide_headings import Spread, campaign_of, is_ordinal, spread

SEVERAL = "several"
HEADINGS = "headings"
_SUMMARY = re.compile(r"(?i)\b(min(imum)?|lowest)\b")
# Letters that name points without following the alphabet.
_SETS = ({"N", "NE", "E", "SE", "S", "SW", "W", "NW"}, {"T", "B", "L", "R"})
_QUARTER = re.compile(r"(?i)q[1-4]|h[12]")
_CODE = re.compile(r"\S*\s?\d\S*")


@dataclass
class Spreader:
    naming: Naming
    wide: Wide

    @property
    def value(self) -> Field:
        return self.naming.layout.by_name[self.wide.value]

    def _unanswered(self) -> list[int]:
        return [index for index in self.naming.free if not self.naming.answer_for(index)]

    def _is_harmless(self, index: int) -> bool:
        naming = self.naming
        return bool(harmless_as(naming.header.headings[index], naming.column(index).profile.holds, naming.layout))

    def take_pairs(self) -> None:
        """`Baseline date, Baseline thickness, Date 1, Thickness 1`: value columns that each have a date column."""
        if not self.wide.date or self.naming.answers.get(f"field:{self.wide.value}"):
            return
        date = self.naming.layout.by_name[self.wide.date]
        values, dates = self._by_campaign(self.value), self._by_campaign(date)
        pairs: list[tuple[int, int]] = []
        is_plain = set(values) & set(dates) <= {""}
        for campaign in [each for each in values if each in dates]:
            own = self._best(values[campaign]) if len(dates[campaign]) == 1 else values[campaign]
            if len(own) == len(dates[campaign]):
                pairs += zip(own, dates.pop(campaign), strict=True)
                del values[campaign]
        odd_values, odd_dates = (
            sorted(index for campaign, indices in left.items() if is_ordinal(campaign) for index in indices)
            for left in (values, dates)
        )
        if len(odd_values) == len(odd_dates):
            odd = list(zip(odd_values, odd_dates, strict=True))
            if (len(odd) == 1 and pairs) or (len(odd) > 1 and {left - right for left, right in odd} in ({1}, {-1})):
                pairs += odd
        if len(pairs) > 1 or not is_plain:
            for value_index, date_index in sorted(pairs):
                self.naming.source(date_index, date)
                self.naming.add_wide(value_index, self.value, None, date_index)
                self.naming.column(value_index).notes.append(f"dated by column {self.naming.column(date_index).letter}")

    def _by_campaign(self, field: Field) -> dict[str, list[int]]:
        naming, found = self.naming, defaultdict(list)
        for index in naming.free:
            heading, holds = naming.header.headings[index], naming.column(index).profile.holds
            if naming.answer_for(index) not in ("", field.name) or naming.is_vetoed(index, field):
                continue
            if holds == "dates" and field is self.value:
                continue
            campaign = campaign_of(heading, field, named=holds not in field.kind.accepts)
            if campaign is not None and not self._is_harmless(index):
                found[campaign].append(index)
        return found

    def _best(self, indices: list[int]) -> list[int]:
        hits = {index: match(self.naming.header.headings[index], self.value) for index in indices}
        ranks = {index: hit.rank if hit else 0 for index, hit in hits.items()}
        return [index for index in indices if ranks[index] == min(ranks.values())]

    def take_values(self) -> None:
        naming, field = self.naming, self.value
        picked = naming.answers.get(f"field:{field.name}", "")
        chosen = [index for index in naming.free if naming.answer_for(index) == field.name]
        earlier = [index for index in naming.free if naming.answer_for(index) == CAMPAIGN]
        is_picked = any(naming.column(index).heading == picked for index in chosen)
        found = {} if is_picked else self._spread_columns(len(chosen) + len(earlier))
        direct = [] if chosen else [index for index in naming.candidates(field) if index not in found]
        if sum(not column.weak for column in found.values()) > 1:
            # Beside a column for each point, their minimum is only a summary.
            direct = [index for index in direct if not _SUMMARY.search(naming.column(index).heading)]
        if picked == SEVERAL:
            direct = []
            chosen += [] if found else self._unknown_numbers()
        if direct and not all(column.weak for column in found.values()):
            several = (SEVERAL, "The columns " + ", ".join(naming.column(index).heading for index in found))
            naming.ask_column(field, direct, f"Which columns hold the {field.label}?", several, suggested=SEVERAL)
            return
        if direct and (earlier or not naming.wide):
            naming.take_best(field)
        elif direct:
            self._take_beside_pairs()
        else:
            self._take_spread(found, chosen)
        for index in earlier:
            self._add_campaign(index)
        if naming.wide and (alone := naming.single.pop(field.name, None)):
            naming.wide.insert(0, alone)

    def _take_beside_pairs(self) -> None:
        """Its date is in a title or is asked. If the pairs hold a plain heading too, this one is a rival to it."""
        paired = (campaign_of(self.naming.header.headings[each.index], self.value) for each in self.naming.wide)
        if "" not in paired:
            self.naming.take_best(self.value)

    def _take_spread(self, found: dict[int, Spread], chosen: list[int]) -> None:
        naming = self.naming
        for index in chosen:
            own = spread(naming.header.headings[index], naming.layout)
            if not own and len(chosen) == 1 and not found:
                naming.single[self.value.name] = naming.source(index, self.value)
            elif own or not any(column.date for column in found.values()):
                found[index] = own or Spread(point=self._bare_heading(index))
            else:
                self._add_campaign(index)
        remarks = defaultdict(set)
        for column in found.values():
            remarks[column.date].add(column.remark)
        dates = Counter(column.date for column in found.values())
        for index, column in sorted(found.items()):
            if column.partial and dates[column.date] == 1 and _QUARTER.fullmatch(column.point):
                column = column._replace(point="")
            if column.partial and column.remark and len(remarks[column.date]) > 1:
                # `Spring 2019` and `Autumn 2019` have a date each.
                column = column._replace(date=self._bare_heading(index))
            naming.add_wide(index, self.value, column)

    def _add_campaign(self, index: int) -> None:
        own = spread(self.naming.header.headings[index], self.naming.layout)
        dated = own if own and own.date else Spread(date=self._bare_heading(index), partial=True)
        self.naming.add_wide(index, self.value, dated)

    def _bare_heading(self, index: int) -> str:
        return without_unit(joined(self.naming.header.headings[index]), self.value.kind.dimension)[0] or (
            self.naming.column(index).heading
        )

    def _spread_columns(self, answered: int) -> dict[int, Spread]:
        naming = self.naming
        found = {index: spread(naming.header.headings[index], naming.layout) for index in self._unanswered()}
        fitting = {index: column for index, column in found.items() if column and self._fits(index, column)}
        weak = {index: column.point for index, column in fitting.items() if column.weak and not column.date}
        is_dated = any(column.date for column in fitting.values())
        kept = {
            index: column
            for index, column in fitting.items()
            if index not in weak or (not is_dated and _is_in_a_run(index, weak))
        }
        if len(kept) + answered + len(naming.wide) == 1:
            return {index: column for index, column in kept.items() if not column.weak}
        return kept

    def _fits(self, index: int, column: Spread) -> bool:
        holds = self.naming.column(index).profile.holds
        if holds in ("dates", "times") or self.naming.is_vetoed(index, self.value):
            return False
        if column.remark:
            # Its date is asked, which shows the person the heading.
            return column.partial and holds == "numbers" and not self._is_harmless(index)
        # A column of `hole` or `leak` must give problems, but `Side` may be no point at all.
        return holds != "text" or (column.point.casefold() != "side" and not self._is_harmless(index))

    def _unknown_numbers(self) -> list[int]:
        naming = self.naming
        return [
            index
            for index in self._unanswered()
            if naming.column(index).profile.holds == "numbers"
            and not self._is_harmless(index)
            and not self._has_another_unit(index)
            and not TOTAL.fullmatch(self._bare_heading(index))
            and not is_unlike(naming.header.headings[index], self.value)
            and not any(match(naming.header.headings[index], field) for field in naming.layout.fields)
        ]

    def _has_another_unit(self, index: int) -> bool:
        parts = self.naming.header.headings[index]
        stated = [*re.findall(r"[(\[]([^()\[\]]+)[)\]]", joined(parts)), *parts[1:]]
        dimension = self.value.kind.dimension
        return any(len(text) > 1 and KNOWN.find(text) and not (dimension and dimension.find(text)) for text in stated)

    def take_names(self) -> bool:
        """A row for each date, and a column for each name. Call it before the values are looked for."""
        naming, wide = self.naming, self.wide
        if not wide.name or wide.name in naming.single or naming.wide:
            return False
        name, date = (naming.layout.by_name[each] for each in (wide.name, wide.date))
        named = list(naming.candidates(name))
        if named and naming.column(named[0]).profile.holds == "dates" and not naming.candidates(date):
            # `CML` in the corner heads the row of names.
            naming.single[date.name] = naming.source(named.pop(0), date)
        columns = [index for index in naming.free if naming.answer_for(index) == wide.value] + self._unknown_numbers()
        is_answered = naming.answers.get(f"field:{wide.name}") == HEADINGS
        if not is_answered and (named or not self._look_like_names(columns, date)):
            return False
        for index in sorted(columns):
            units = (without_unit(part, self.value.kind.dimension)[1] for part in naming.header.headings[index])
            unit = next(filter(None, units), None)
            naming.add_wide(index, self.value, Spread(unit=unit, name=self._name_in(index)))
        return bool(columns)

    def _name_in(self, index: int) -> str:
        heading = self.naming.header.headings[index]
        # Under a merged `Thickness (mm)`, the lower part is the name.
        if len(heading) > 1 and match(heading[:1], self.value):
            return without_unit(joined(heading[1:]), self.value.kind.dimension)[0]
        return self._bare_heading(index)

    def _look_like_names(self, columns: list[int], date: Field) -> bool:
        naming = self.naming
        is_dated = date.name in naming.single or naming.candidates(date)
        if not columns or not is_dated or naming.candidates(self.value):
            return False
        headings = naming.header.headings
        if any(
            (column := spread(headings[index], naming.layout)) and column.date and not column.weak for index in columns
        ):
            return False
        # Words or counts under an unknown heading may be the names themselves.
        for index in self._unanswered():
            profile = naming.column(index).profile
            is_known = self._is_harmless(index) or any(match(headings[index], each) for each in naming.layout.fields)
            if not is_known and (profile.holds == "text" or (profile.counts_up and profile.filled > 1)):
                return False
        coded = [index for index in columns if _CODE.fullmatch(self._name_in(index))]
        # Among `S1` and `S2`, `Retire at` is no name; it is left to be asked about.
        if len(coded) > 1:
            columns[:] = [
                each for each in columns if each in coded or len(set(naming.column(each).profile.numbers)) > 1
            ]
        return len(columns) > 1 or bool(coded)

    def prefer_heading_dates(self) -> None:
        """Where each value column has a date, a column of dates is not needed."""
        naming = self.naming
        dated = [each.date_index is not None or (each.spread and each.spread.date) for each in naming.wide]
        if dated and all(dated) and (unused := naming.single.pop(self.wide.date, None)):
            naming.column(unused.index).pass_over("the headings give the dates")

    def more_choices(self) -> dict[str, tuple[str, str]]:
        """For the questions about a missing field."""
        columns = [self.naming.column(index).heading for index in self._unknown_numbers()]
        listed = ", ".join(columns[:12]) + "…" * (len(columns) > 12)
        more = {self.wide.value: (SEVERAL, f"Each of these is a point: {listed}")} if len(columns) > 1 else {}
        if self.wide.name and (columns or self.naming.wide) and not any(each.date_index for each in self.naming.wide):
            label = self.naming.layout.by_name[self.wide.name].label
            more[self.wide.name] = (HEADINGS, f"None: each heading names a {label}")
        return more


def _is_in_a_run(index: int, points: dict[int, str]) -> bool:
    """Whether a lone letter or number follows or leads a like one. Some grids skip I and O."""
    order = list(points)
    place = order.index(index)
    own = points[index].upper()
    for other in (points[each].upper() for each in order[max(place - 1, 0) : place + 2] if each != index):
        if any({own, other} <= letters for letters in _SETS):
            return True
        if len(own) == len(other) == 1 and own.isalpha() and other.isalpha():
            if abs(ord(own) - ord(other)) <= 2:
                return True
        elif re.sub(r"\d+", "0", re.sub("[A-Z]+", "A", own)) == re.sub(r"\d+", "0", re.sub("[A-Z]+", "A", other)):
            return True
    return False
