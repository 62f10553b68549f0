"""A historian's columns by what they hold: tags, their times, and their quality."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from integrity.uploads.reading import Column, units
from integrity.uploads.reading.headings import split_unit
from integrity.uploads.reading.naming import IGNORE, NONE
from integrity.uploads.reading.numbers import unit_after
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain
from integrity.valves import quality
from integrity.valves.variables import COLUMNS, DIMENSIONS

MOST = 0.8
TAG_HEADINGS = (
    *("tagname", "tag name", "point name", "item", "instrument", "sensor", "transmitter", "signal", "channel"),
    *("point", "pi point", "pi tag", "attribute", "variable", "parameter", "instrumento", "etiqueta", "messstelle"),
)
# An instrument's tag starts with the letter of what it measures, as in PT-101, 10TI204 and FIC_7.
_CALLED = {
    "pressure": re.compile(
        r"\b(press(ure)?|pres|presion|pressao|pression[e]?|\w*druck|druk|p|\d*p(t|i|it|ic|e|r|g) ?\d\w*)\b"
    ),
    "temperature": re.compile(r"\b(temp|\w*temperatu\w+|t|\d*t(t|i|it|ic|e|r|g) ?\d\w*)\b"),
}
_OTHER_QUANTITY = re.compile(
    r"\b(flow(rate)?|caudal|vazao|level|nivel|speed|rpm|current|voltage|power|vibration|density|humidity|position"
    r"|opening|\d*[flasvz](t|i|it|ic|e|r|q) ?\d\w*|(t|kg|m3|nm3|sm3|l|bbl|lb) (h|hr|d|s|min)|gpm|bpd|kw)\b"
)
# These have the variable's unit, and are not what the device sees.
_BESIDE = re.compile(
    r"\b(amb|ambient\w*|atmos\w*|baro\w*|outdoor|set|setpoint|sp|target|limit|alarm|trip|design|diff\w*|dp|delta|drop"
    r"|\d*pd[a-z]* ?\d\w*|back|min|max|minimum|maximum|std|dev|op|bearing|winding|forecast)\b"
)
_ABOUT_TIME = re.compile(r"\b(time ?stamp|time|date|datetime|ts|utc|gmt|local|fecha|hora|data|zeit|datum)\b")
_CODE = re.compile(r"(?=.*\d)(?=.*[^\W\d])\S{2,120}")
_NOT_A_TAG = re.compile(
    r"\b(batch|lot|shift|operator|user|order|comments?|remarks?|notes?|units?|uom|product|grade|mode)\b"
)


def by_name(name: str) -> str:
    """The variable that a heading or a tag names, if it names just one."""
    words = plain(re.sub(r"[(\[][^)\]]*/[^)\]]*[)\]]", " ", name))
    found = [variable for variable, pattern in _CALLED.items() if pattern.search(words)]
    return found[0] if len(found) == 1 and not _BESIDE.search(words) else ""


def by_unit(column: Column) -> str:
    return next((variable for variable, dimension in DIMENSIONS.items() if _is_in(column, dimension)), "")


def _is_in(column: Column, dimension: units.Dimension) -> bool:
    # Tags end in letters such as `_C` or `-F` that are no units.
    if any(_states(column.heading, unit.symbol) for _, unit in split_unit(column.heading, dimension)):
        return True
    return column.profile.share(lambda cell: dimension.find(unit_after(cell))) > MOST


def _states(heading: str, symbol: str) -> bool:
    return symbol not in ("°C", "°F", "K") or bool(re.search(r"(?i)[°º(\[]|deg|celsius|fahrenheit|kelvin| K$", heading))


def could_be(column: Column, variable: str) -> bool:
    """Whether nothing rules out that a column of numbers holds the variable."""
    if stated := by_unit(column):
        return stated == variable
    has_other_unit = re.search(r"[(\[%]", column.heading) and split_unit(column.heading, units.KNOWN)
    if has_other_unit or (column.profile.counts_up and column.profile.filled > 2 and column.profile.numbers.min() <= 1):
        return by_name(column.heading) == variable
    return by_name(column.heading) in ("", variable) and not _OTHER_QUANTITY.search(plain(column.heading))


def is_named_otherwise(column: Column) -> bool:
    return bool(_BESIDE.search(plain(column.heading)))


def is_tag_column(column: Column) -> bool:
    return plain(column.heading).removesuffix(" id").removesuffix(" no") in ("tag", *TAG_HEADINGS)


def may_name_tags(column: Column) -> bool:
    return not _NOT_A_TAG.search(plain(column.heading))


def holds_readings(column: Column) -> bool:
    """Judged on the whole column, since a tag may open with, or mostly hold, states such as `Shutdown`."""
    has_numbers = len(column.profile.numbers) and column.profile.holds in ("numbers", "text")
    return bool(has_numbers) and not (quality.is_flags(column) or is_tag_column(column) or _is_time(column))


def _is_time(column: Column) -> bool:
    """A spreadsheet's day numbers and Unix times are known only by their heading."""
    profile = column.profile
    is_headed = _ABOUT_TIME.search(plain(column.heading)) or column.heading == f"column {column.letter}"
    return profile.holds == "dates" or (
        profile.holds == "numbers" and bool(is_headed) and profile.numbers.min() > 20_000 and not by_unit(column)
    )


@dataclass
class Export:
    """Works out which column is what. `claimed` gives fields by the column's index."""

    columns: Sequence[Column]
    answers: Answers

    def __post_init__(self) -> None:
        self.claimed: dict[int, str] = {}
        self.readings = [index for index, column in enumerate(self.columns) if holds_readings(column)]
        self.tags = {variable: index for variable in COLUMNS if (index := self._column_of(variable)) is not None}
        self.readings = sorted({*self.readings, *self.tags.values()})

    def claim(self) -> dict[int, str]:
        # A tag that is not claimed is asked about, and never taken by a part of its heading.
        self.claimed = dict.fromkeys(self.readings, "")
        self.claimed |= {index: COLUMNS[variable][0] for variable, index in self.tags.items()}
        self._claim_times()
        self._claim_flags()
        self._claim_tag_names()
        return self.claimed

    def _answer(self, index: int) -> str:
        return self.answers.get(f"column:{self.columns[index].heading}", "")

    def _column_of(self, variable: str) -> int | None:
        name = COLUMNS[variable][0]
        chosen = self.answers.get(f"field:{name}")
        for index, column in enumerate(self.columns):
            if self._answer(index) == name or (column.heading == chosen and not self._answer(index)):
                return index
        taken = {self.answers.get(f"field:{other}") for other, _ in COLUMNS.values()}
        free = [
            index for index in self.readings if not self._answer(index) and self.columns[index].heading not in taken
        ]
        likely = [index for index in free if self._says(self.columns[index], variable)]
        return likely[0] if len(likely) == 1 and chosen != NONE else None

    @staticmethod
    def _says(column: Column, variable: str) -> bool:
        if stated := by_unit(column):
            return stated == variable and not is_named_otherwise(column)
        # A bare tag such as PT-1 has no unit either, so both are asked.
        return by_name(column.heading) == variable and not re.search(r"\d|\w-\w", column.heading)

    def _owners(self, peers: list[int], words: re.Pattern[str]) -> dict[int, int | None]:
        """The tag that each column of times or flags belongs to: that which it names, or else its neighbour."""
        named = {index: self._named_by(index, words) for index in peers}
        placed = {index: self._beside(index, peers) for index in peers}
        # Places prove nothing where they contradict a name.
        is_orderly = all(owner in (None, placed[index]) for index, owner in named.items())
        return {index: placed[index] if owner is None and is_orderly else owner for index, owner in named.items()}

    def _named_by(self, index: int, words: re.Pattern[str]) -> int | None:
        own = words.sub(" ", plain(self.columns[index].heading.removesuffix(f"[{self.columns[index].letter}]"))).split()
        if len(own) == 1 and own[0].isalpha() and by_name(own[0]) in self.tags:
            return self.tags[by_name(own[0])]
        named = [at for at in self.readings if set(own) <= set(plain(self.columns[at].heading).split())]
        # The 2 of `Time 2` counts the columns, and names no tag.
        if len(named) == 1 and any(len(word) > (2 if word.isdigit() else 1) for word in own):
            return named[0]
        variable = by_name(" ".join(own))
        is_tag = any(character.isdigit() for character in "".join(own))
        rivals = [at for at in self.readings if variable and self._is_of(at, variable)]
        if len(rivals) > 1 and not is_tag:
            return self.tags.get(variable)
        return rivals[0] if len(rivals) == 1 else None

    def _is_of(self, index: int, variable: str) -> bool:
        column = self.columns[index]
        is_called = variable in (by_unit(column), by_name(column.heading)) and not is_named_otherwise(column)
        return is_called or self.tags.get(variable) == index

    def _beside(self, index: int, peers: list[int]) -> int | None:
        if len(peers) == len(self.readings):
            return self.readings[peers.index(index)]
        order = sorted({*self.readings, *peers})
        beside = order.index(index) + (1 if order[0] in peers else -1)
        return order[beside] if beside < len(order) and order[beside] in self.readings else None

    def _claim_times(self) -> None:
        times = [
            index for index, column in enumerate(self.columns) if _is_time(column) and self._answer(index) != IGNORE
        ]
        hours = [index for index, column in enumerate(self.columns) if column.profile.holds == "times"]
        if "field:time" in self.answers and len(times) > 1 and not self._is_per_tag(times):
            return
        if len(times) == 1:
            self.claimed[times[0]] = "time"
            self.claimed |= {hours[0]: "time_of_day"} if len(hours) == 1 else {}
        elif self._is_per_tag(times) and not hours:
            owners = {owner: index for index, owner in reversed(self._owners(times, _ABOUT_TIME).items())}
            # Tags with no times of their own share those on their left.
            own = [
                owners.get(at, max((time for time in times if time < at), default=times[0]))
                for at in self.tags.values()
            ]
            self.claimed |= dict(zip(dict.fromkeys(own or times[:1]), ("time", "temperature_time"), strict=False))
            for index in set(times) - set(self.claimed):
                self.columns[index].pass_over("the times of another tag")

    def _is_per_tag(self, times: list[int]) -> bool:
        """Local time beside UTC is two statements of one time, and is asked about."""
        if len(times) < 2 or len(self.readings) < 2:
            return False
        is_parted = any(times[0] < index < times[-1] for index in self.readings)
        is_named = (
            len({by_name(_ABOUT_TIME.sub(" ", plain(self.columns[index].heading))) for index in times} - {""}) > 1
        )
        return is_parted or is_named

    def _claim_flags(self) -> None:
        flags = [
            index for index, column in enumerate(self.columns) if quality.is_flags(column) and not self._answer(index)
        ]
        flags = [index for index in flags if index not in self.readings]
        variables = {index: variable for variable, index in self.tags.items()}
        owners = self._owners(flags, quality.HEADING)
        for index, owner in owners.items():
            heading = plain(self.columns[index].heading)
            is_inside = bool(self.readings) and self.readings[0] < index < self.readings[-1]
            own_words = quality.HEADING.sub(" ", heading)
            is_named = by_name(own_words) or _OTHER_QUANTITY.search(own_words)
            if len(self.readings) < 2 or (len(flags) == 1 and not is_inside and not is_named):
                name = "quality"
            elif owner is not None and owner in variables:
                name = f"{variables[owner]}_quality"
            elif owner is None or not (is_named or len(flags) == len(self.readings)):
                self.claimed[index] = ""
                continue
            else:
                self.columns[index].pass_over("the quality of another tag")
                continue
            # PI gives a tag several flags.
            self.claimed[index] = name if name not in self.claimed.values() else "more_quality"

    def _claim_tag_names(self) -> None:
        chosen = {self.answers.get(f"tag:{variable}") for variable in COLUMNS} - {None, NONE}
        free = {index: column for index, column in enumerate(self.columns) if index not in self.claimed}
        if any(map(is_tag_column, free.values())):
            return
        found = [
            index
            for index, column in free.items()
            if column.profile.holds == "text" and may_name_tags(column) and not quality.is_flags(column)
            if chosen & set(column.profile.cells) or _holds_tags(column)
        ]
        if len(found) == 1:
            self.claimed[found[0]] = "tag"


def _holds_tags(column: Column) -> bool:
    cells = column.profile.cells
    return column.profile.share(by_name) >= MOST or (
        column.profile.share(_CODE.fullmatch) >= MOST and any(map(by_name, cells))
    )


def claim_columns(columns: Sequence[Column], answers: Answers) -> dict[int, str]:
    return Export(columns, answers).claim()


def claim_rows(columns: Sequence[Column], answers: Answers) -> dict[int, str]:
    """For a row for each tag and time. A lone column of readings is their value, whatever its heading."""
    export = Export(columns, answers)
    claimed = {index: name for index, name in export.claim().items() if index not in export.readings}
    claimed = {
        index: "quality" if name.endswith("_quality") and name != "more_quality" else name
        for index, name in claimed.items()
    }
    claimed = {index: name for index, name in claimed.items() if name != "temperature_time"}
    return claimed | ({export.readings[0]: "value"} if len(export.readings) == 1 else {})
