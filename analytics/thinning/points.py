"""One CML's visits, taken in order: each point against itself, and else thinnest against thinnest."""

import datetime as dt
from collections import defaultdict

from analytics.thinning.campaigns import CAMPAIGN_GAP
from analytics.thinning.cml import Cml, Row, Track, Visit, is_implausible
from analytics.thinning.code_rules import SIX_MONTHS
from analytics.thinning.wording import mm


class Follower:
    """Fills in a CML's tracks, and sets aside the walls that cannot have grown."""

    def __init__(self, cml: Cml, ut_sd_mm: float) -> None:
        self.cml, self.ut_sd_mm = cml, ut_sd_mm
        self._tracks: dict[str, Track] = {}
        self._thinnest_point: str | None = None

    def comparable_mm(self, visit: Visit) -> float | None:
        """The reading that compares with the CML's last wall, if the visit has one."""
        if not self.cml.walls:
            return None
        by_name = self._is_by_name(visit)
        rows = [row for row in visit.rows if not by_name or row[1].point == self._thinnest_point]
        return rows[0][1].thickness_mm if rows else None

    def take(self, visit: Visit, maybe_renewed: bool = False) -> None:
        by_name = self._is_by_name(visit)
        rows = self._credible(visit, by_name, maybe_renewed)
        if not rows:
            return
        firsts = self._without_repeats(rows)
        if self._moves_thinnest(visit, firsts, by_name):
            self._add_thinnest(visit.date, rows[0], by_name)
        if self.cml.points and not self._knows_a_name(visit):
            self._forget_points(visit.date)
        if None in firsts or (len(self.cml.walls) > 1 and not by_name):
            self.cml.by_thinnest = True
        for point, row in firsts.items():
            if point:
                self.cml.points[point] = self._tracks.setdefault(point, Track(point))
                self.cml.points[point].add(visit.date, row)

    def _knows_a_name(self, visit: Visit) -> bool:
        return bool(self.cml.points) and any(reading.point in self.cml.points for _, reading in visit.rows)

    def _is_same_campaign(self, date: dt.date) -> bool:
        return bool(self.cml.walls) and date - self.cml.walls[-1].date < CAMPAIGN_GAP

    def _is_by_name(self, visit: Visit) -> bool:
        """Whether the names say if the thinnest point was read again. A campaign may take days to read them all."""
        if self._thinnest_point is None:
            return False
        carries_on = self._is_same_campaign(visit.date) and all(reading.point for _, reading in visit.rows)
        return carries_on or self._knows_a_name(visit)

    def _credible(self, visit: Visit, by_name: bool, maybe_renewed: bool) -> list[Row]:
        kept: list[Row] = []
        # Accepting a thick reading vouches for the thinnest, which it must not hide.
        vouched = any(reading.accepted for _, reading in visit.rows)
        for row in visit.rows:
            reading, wall_mm = row[1], row[1].thickness_mm
            before_mm = self._wall_before_mm(row, by_name, kept)
            if reading.accepted or (vouched and row is visit.rows[0]):
                kept.append(row)
            elif maybe_renewed and (before_mm is None or wall_mm > before_mm):
                message = f"{mm(wall_mm)} reads like new metal, as do the CMLs around it, and is set aside."
                self.cml.suspect(row, "possible-renewal", message)
            elif before_mm and is_implausible(wall_mm - before_mm, before_mm, self.ut_sd_mm):
                message = f"{mm(wall_mm)} is implausibly thicker than the earlier {mm(before_mm)}, and is set aside."
                self.cml.suspect(row, "implausible-growth", message)
            else:
                kept.append(row)
        return kept

    def _wall_before_mm(self, row: Row, by_name: bool, kept: list[Row]) -> float | None:
        """What a reading has grown from. None for a new point, which may always have been thicker."""
        point = row[1].point
        own_mm = self.cml.points[point].walls[-1].thickness_mm if point in self.cml.points else None
        stands_for_cml = not by_name and not kept
        if self.cml.walls and stands_for_cml:
            return self.cml.walls[-1].thickness_mm
        return own_mm

    def _without_repeats(self, rows: list[Row]) -> dict[str | None, Row]:
        """The thinnest reading of each point."""
        firsts = {row[1].point: row for row in rows}
        if len(firsts) == len(rows):
            return firsts
        by_point = defaultdict(list)
        for row in rows:
            by_point[row[1].point].append(row)
        for point, (first, *others) in by_point.items():
            for row in others:
                if not row[1].accepted:
                    thinnest = mm(first[1].thickness_mm)
                    message = f"This spot was read more than once that day. The thinnest, {thinnest}, counts."
                    self.cml.suspect(row, "duplicate-reading", message)
            # Unnamed readings may be of different points, and equal ones may be copies.
            if point and others:
                self.cml.repeats_mm.append(sorted({reading.thickness_mm for _, reading in by_point[point]}))
        return {point: own[0] for point, own in by_point.items()}

    def _moves_thinnest(self, visit: Visit, firsts: dict[str | None, Row], by_name: bool) -> bool:
        """False where a thin point was skipped or set aside, and the others would make the wall look better."""
        wall_mm = min(reading.thickness_mm for _, reading in firsts.values())
        if not self.cml.walls or wall_mm <= self.cml.walls[-1].thickness_mm:
            return True
        if by_name and self._thinnest_point not in firsts:
            return False
        set_aside = {reading.point for _, reading in visit.rows} - firsts.keys()
        return not any(
            track.walls[-1].thickness_mm < wall_mm for point, track in self.cml.points.items() if point in set_aside
        )

    def _add_thinnest(self, date: dt.date, row: Row, by_name: bool) -> None:
        point, same_campaign = row[1].point, self._is_same_campaign(date)
        if same_campaign and by_name and point not in self.cml.points:
            # The campaign has only now reached its thinnest point: nothing was lost in between.
            self.cml.thinnest.walls.pop()
            self.cml.thinnest.rows.pop()
        self.cml.thinnest.add(date, row)
        if point or not same_campaign:
            self._thinnest_point = point

    def _forget_points(self, date: dt.date) -> None:
        """A campaign under other names replaces the points. A check soon after them does not."""
        points = self.cml.points
        self.cml.points = {point: track for point, track in points.items() if date - track.walls[-1].date < SIX_MONTHS}
