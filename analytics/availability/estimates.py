"""A component's failure rate and repair time, and their ranges, from its record of outages."""

from analytics.availability.inputs import RANGES

CONFIDENCE = 0.9


def from_outages(failures: int, up_h: float, down_h: float) -> dict[str, float]:
    """The fields of a component that failed at least once. Both times are taken as exponential.

    Each range is the two-sided chi-square interval at `CONFIDENCE`: for the rate, that of a record which ends at a
    set time, and for the repair time, that of a set number of repairs.
    """
    from scipy.special import gammaincinv

    tail = (1 - CONFIDENCE) / 2
    few, many = gammaincinv(failures, [tail, 1 - tail])
    rate = failures / up_h, few / up_h, gammaincinv(failures + 1, 1 - tail) / up_h
    repair = down_h / failures, down_h / many, down_h / few
    names = [each for name, ends in RANGES.items() for each in (name, *ends)]
    return {name: float(f"{value:.6g}") for name, value in zip(names, (*rate, *repair), strict=True)}
