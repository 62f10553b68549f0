"""The factors on the ageing rate through the record, and under other regimes."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from analytics.contract import Floats
from analytics.operating.baseline import Laws
from analytics.operating.inputs import FIELDS, Plan, Variable
from analytics.operating.results import Cause
from analytics.operating.study import Study
from analytics.operating.weibull import Life


@dataclass(frozen=True)
class Track:
    """One variable in each cell of time; NaN where it was not recorded."""

    values: Floats
    trend: Floats
    index: Floats


@dataclass(frozen=True)
class Regime:
    laws: Laws
    edges_y: Floats
    tracks: dict[Variable, Track]

    @classmethod
    def of(cls, laws: Laws, studies: dict[Variable, Study], until_y: float) -> Self:
        """Cells from age zero, or the start of the record if that is earlier, to `until_y`."""
        edges = np.unique(np.concatenate([[0, until_y], *(each.edges_y for each in studies.values())]))
        middles = (edges[1:] + edges[:-1]) / 2
        tracks = {
            variable: Track(*(each.at(middles, part) for part in ("values", "trend", "index")))
            for variable, each in studies.items()
        }
        return cls(laws, edges, tracks)

    def changed(self, variable: Variable, **parts: Any) -> Self:
        """The same record with other `values`, `trend` or `index` for a variable: each an array or one number."""
        track = self.tracks[variable]
        parts = {name: np.where(np.isnan(track.values), np.nan, part) for name, part in parts.items()}
        return replace(self, tracks={**self.tracks, variable: replace(track, **parts)})

    def steadily(self, indices: dict[Variable, float]) -> Self:
        """The same record, with one cycling index for each variable at every age."""
        regime = self
        for variable, index in indices.items():
            regime = regime.changed(variable, index=index)
        return regime

    def scaled(self, variable: Variable, ratio: float) -> Self:
        return self.changed(variable, index=self.tracks[variable].index * ratio)

    def planned(self, plan: Plan) -> Self:
        regime = self
        for variable in self.tracks:
            level, (amplitude, frequency) = getattr(plan, FIELDS[variable]), plan.swing(variable)
            if level is not None:
                regime = regime.changed(variable, values=level, trend=level)
            if amplitude is not None and (law := self.laws.cycling(variable)):
                regime = regime.changed(variable, index=law.index(amplitude, frequency or 0))
        return regime

    def _mean(self, values: Floats, known: Any) -> float:
        return float(np.average(values[known], weights=np.diff(self.edges_y)[known])) if known.any() else 1.0

    @property
    def _recorded(self) -> Any:
        known = [~np.isnan(track.values) for track in self.tracks.values()]
        return np.any([np.zeros(len(self.edges_y) - 1, bool), *known], axis=0)

    def factors(self) -> dict[str, Floats]:
        """By cause. Where a variable was not recorded, its factors take their averages."""
        factors = dict.fromkeys(
            ("temperature", "pressure", "pressure-cycling", "temperature-cycling"), np.ones(len(self.edges_y) - 1)
        )
        for variable, track in self.tracks.items():
            known, own = ~np.isnan(track.values), {}
            if self.laws.follows_level(variable):
                own[str(variable)] = self.laws.level(variable, track.values, track.trend)
            if law := self.laws.cycling(variable):
                own[f"{variable}-cycling"] = law.acceleration(track.index)
            factors |= {name: np.where(known, each, self._mean(each, known)) for name, each in own.items()}
        return factors

    def speeds(self) -> tuple[Floats, float]:
        """The product of the factors in each cell, and its average, which also fills the cells with no record."""
        product, recorded = np.prod(list(self.factors().values()), axis=0), self._recorded
        average = self._mean(product, recorded)
        return np.where(recorded, product, average), average

    def life(self, shape: float, scale_y: float) -> Life:
        """Through the record, and then under the planned regime, or else at the record's average."""
        speeds, ahead = self.speeds()
        if plan := self.laws.data.plan:
            ahead = self.planned(plan).speeds()[1]
        return Life.of(shape, self.edges_y, speeds / scale_y, ahead / scale_y)

    def causes(self) -> list[Cause]:
        """Each factor gets what it adds to those before it. One that slows ageing has no share."""
        heat, load, *swings = self.factors().values()
        recorded, steady = self._recorded, heat * load
        added = [1.0, max(self._mean(heat, recorded) - 1, 0), max(self._mean(steady - heat, recorded), 0)]
        parts = list(np.array(added) / sum(added) * self._mean(steady, recorded))
        # What the two kinds of cycling add together is shared equally.
        parts += [self._mean(steady * (own - 1) * (other + 1) / 2, recorded) for own, other in (swings, swings[::-1])]
        if not recorded.any() or not sum(parts):
            return [Cause(cause="time", share=1)]
        names: Any = ("time", "temperature", "pressure", "pressure-cycling", "temperature-cycling")
        found = [Cause(cause=name, share=part / sum(parts)) for name, part in zip(names, parts, strict=True)]
        return sorted((cause for cause in found if cause.share > 1e-6), key=lambda cause: -cause.share)


def alternatives(past: Regime, studies: dict[Variable, Study]) -> list[tuple[str, str, Regime]]:
    """What an engineer might change, each with a name and a label."""
    found = []
    for variable, study in studies.items():
        if (law := study.law) and (past.tracks[variable].index > 0).any():
            ratios = {
                "half-swing": (f"Halve the {variable} swing", 0.5**law.amplitude_exponent),
                "half-frequency": (f"Swing the {variable} half as often", 0.5**law.frequency_exponent),
                "steady": (f"Hold the {variable} steady", 0.0),
            }
            found += [(f"{variable}-{name}", label, past.scaled(variable, by)) for name, (label, by) in ratios.items()]
    if "temperature" in studies and past.laws.follows_level("temperature"):
        cooler = past.changed("temperature", values=np.maximum(past.tracks["temperature"].values - 25, 1))
        found.append(("cooler", "Run 25 °C (45 °F) cooler", cooler))
    return found
