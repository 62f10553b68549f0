"""Both kinds of band, for the spread that was asked for and for the paper's three."""

from typing import Any

import numpy as np

from analytics.availability import interval, tight
from analytics.availability.fuzzy import Box, Triangles, centroid, levels
from analytics.availability.inputs import AvailabilityInput
from analytics.availability.lambda_tau import INDICES, rate_and_repair, reliability, unavailability
from analytics.availability.modules import Modules
from analytics.availability.results import Bands, Values
from analytics.contract import Floats, Progress

PAPER_SPREADS = (0.15, 0.25, 0.5)
TIME_POINTS = 61


def by_index(rows: Floats) -> dict[str, Any]:
    return dict(zip(INDICES, rows.tolist(), strict=True))


class Banding:
    """The three curves share most of their cuts, so each distinct width is worked out once."""

    def __init__(self, given: AvailabilityInput, modules: Modules, triangles: Triangles, crisp: Values) -> None:
        self.given, self.modules, self.triangles, self.crisp = given, modules, triangles, crisp
        self.heights = {"membership": given.membership, "non_membership": 1 - given.non_membership, "fuzzy": 1.0}
        self.alphas = {name: levels(height, given.alpha_step) for name, height in self.heights.items()}
        wanted = {name: np.round(1 - alpha / alpha[-1], 14) for name, alpha in self.alphas.items()}
        self.widths = np.unique(np.concatenate(list(wanted.values())))
        self.places = {name: np.searchsorted(self.widths, widths) for name, widths in wanted.items()}

    def both(self, progress: Progress) -> tuple[Bands, Bands]:
        """The `interval` bands and the `tight` ones."""
        progress(0.3, "Working out the bands")
        own = self._ranges(self.triangles)
        tables = []
        for done, spread in enumerate(PAPER_SPREADS, 1):
            progress(0.3 + 0.15 * done, f"Working out the bands at ±{spread:.0%}")
            even = self.triangles.with_spread(spread)
            tables.append(own if np.array_equal(even, self.triangles) else self._ranges(even))
        alpha = self.given.membership / 2
        box = self.triangles.cut(np.array([1, 1 - alpha / self.heights["non_membership"], 0.5]))
        best, worst = map(rate_and_repair, tight.ends(self.modules, box))
        ends = (
            interval.system_box(self.given.tree, self.modules.cut_sets, box),
            Box(best[0], worst[0], best[1], worst[1]),
        )
        wide, narrow = (self._bands(own[at], [table[at] for table in tables], ends[at], alpha) for at in (0, 1))
        return wide, narrow

    def _ranges(self, triangles: Triangles) -> list[tuple[Floats, Floats, tight.Accuracy]]:
        box, time = triangles.cut(self.widths), self.given.mission_time_h
        outer = interval.index_ranges(interval.system_box(self.given.tree, self.modules.cut_sets, box), time)
        low, high, accuracy = tight.index_ranges(self.modules, box, time)
        # What a narrow cut reaches, a wider one reaches too; and nothing lies outside the interval band.
        low = np.fmax(np.minimum.accumulate(low, axis=1), outer[0])
        high = np.fmin(np.maximum.accumulate(high, axis=1), outer[1])
        # Rounding must not leave the crisp value a last digit outside a band.
        crisp = np.array([[getattr(self.crisp, name)] for name in INDICES])
        found: list[tuple[Floats, Floats, tight.Accuracy]] = [(*outer, "enclosed"), (low, high, accuracy)]
        for low, high, _ in found:
            low[:, :1] = high[:, :1] = crisp
        return [(np.minimum(low, crisp), np.maximum(high, crisp), how) for low, high, how in found]

    def _centroids(self, low: Floats, high: Floats) -> dict[str, Any]:
        return {
            name: by_index(centroid(self.alphas[name], low[:, at], high[:, at])) for name, at in self.places.items()
        }

    def _bands(self, own: Any, tables: list[Any], ends: Box, alpha: float) -> Bands:
        low, high, accuracy = own
        accuracies = {accuracy, *(table[2] for table in tables)}
        return Bands.model_validate(
            {
                "support": by_index(np.stack([low[:, -1], high[:, -1]], axis=1)),
                "centroid": self._centroids(low, high),
                "curves": {
                    name: {
                        "alpha": self.alphas[name].round(12).tolist(),
                        "low": by_index(low[:, at]),
                        "high": by_index(high[:, at]),
                    }
                    for name, at in self.places.items()
                },
                "by_spread": [
                    {"spread": spread, "centroid": self._centroids(*table[:2])}
                    for spread, table in zip(PAPER_SPREADS, tables, strict=True)
                ],
                **self._over_time(ends, alpha),
                "accuracy": next(each for each in ("searched", "enclosed", "exact") if each in accuracies),
            }
        )

    def _over_time(self, ends: Box, alpha: float) -> dict[str, Any]:
        """Each runs until it has settled or, if that is later, to well past the end of the mission."""
        rate, repair = self.crisp.failure_rate_per_h, self.crisp.repair_time_h
        assert rate and repair
        curves: dict[str, Any] = {
            "availability": (8 * repair, lambda rate, repair, time: 1 - unavailability(rate, repair, time)),
            "reliability": (min(3 / rate, 1e6), lambda rate, repair, time: reliability(rate, time)),
        }
        found = {}
        for name, (settled, curve) in curves.items():
            spans = {settled, max(settled, 1.5 * self.given.mission_time_h)}
            time = np.unique([np.linspace(0, span, TIME_POINTS) for span in spans])
            low = curve(ends.rate_high[:, None], ends.repair_high[:, None], time).tolist()
            high = curve(ends.rate_low[:, None], ends.repair_low[:, None], time).tolist()
            bands = zip(("support", "non_membership", "membership"), low, high, strict=True)
            found[f"{name}_over_time"] = {
                "time_h": time.tolist(),
                "crisp": curve(rate, repair, time).tolist(),
                "alpha": alpha,
                **{band: {"low": lower, "high": upper} for band, lower, upper in bands},
            }
        return found
