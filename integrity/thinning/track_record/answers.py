"""A track record in sentences."""

from integrity.thinning.track_record.contractors import Contractor
from integrity.thinning.track_record.models import Made
from integrity.thinning.track_record.totals import Score
from integrity.ui.units import SHARE, WALL

# One reading in ten should fall below an 80% band.
IDEAL_UNSAFE_SHARE, WORRYING_UNSAFE_SHARE = 0.1, 0.15
FEW_FORECASTS = 30
# Errors closer than this share are called equal.
LEVEL_SHARE = 0.03
RIVALS = {"no_loss_error_mm": "no further loss", "mean_rate_error_mm": "the mean rate"}


def _many(count: int, word: str) -> str:
    return f"{count:,} {word}{'s' * (count != 1)}"


def headline(score: Score) -> str:
    return (
        f"The 80% band held {SHARE.text(score.held_share)} of {_many(score.tested, 'forecast')}, "
        f"and {SHARE.text(score.unsafe_share)} missed on the unsafe side."
    )


def against_rivals(score: Score) -> str:
    rival = next(name for field, name in RIVALS.items() if getattr(score, field) == score.best_rival_error_mm)
    gain_mm = score.best_rival_error_mm - score.error_mm
    verdict = "better than" if gain_mm > 0 else "worse than"
    if abs(gain_mm) <= LEVEL_SHARE * score.best_rival_error_mm:
        verdict = "about the same as"
    return (
        f"The forecast wall was off by {WALL.text(score.error_mm)} on average: {verdict} "
        f"the best simple rival, “{rival}”, at {WALL.text(score.best_rival_error_mm)}."
    )


def provenance(kinds: dict[Made, Score]) -> str:
    real, replayed = kinds.get(Made.AT_THE_TIME), kinds.get(Made.BACK_TEST)
    meaning = "worked out afterwards, from the earlier readings alone"
    if real and replayed:
        return f"Made at the time: {real.tested:,}. Back-tests, {meaning}: {replayed.tested:,}."
    if real:
        return "All were made at the time, before the campaign that tested them."
    return f"All are back-tests, {meaning}. None was made at the time."


def is_worrying(score: Score) -> bool:
    return score.tested >= FEW_FORECASTS and score.unsafe_share > WORRYING_UNSAFE_SHARE


def caution(score: Score) -> str:
    if score.tested < FEW_FORECASTS:
        return "These are too few to judge the bands by."
    if is_worrying(score):
        return "One in ten should miss on the unsafe side. Walls here have been thinner than forecast: see the misses."
    return ""


def finding(contractor: Contractor) -> str:
    if contractor.reads:
        return f"Reads {contractor.reads}"
    if contractor.is_reference:
        return "The reference"
    if contractor.offset_mm is None:
        return "Cannot be compared"
    return "No clear offset" if contractor.can_be_judged else "Too few to say"
