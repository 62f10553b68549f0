"""Systems to test with, and slow plain versions that share no code with the product."""

import itertools
import math

import numpy as np

BLEACHING = {
    "components": {
        name: {"failure_rate_per_h": rate, "repair_time_h": repair}
        for name, rate, repair in [
            ("tank", 8.32e-5, 2.5),
            ("filter-1", 0.007, 2.0),
            ("filter-2", 0.007, 2.0),
            ("washer-1", 0.009, 3.0),
            ("washer-2", 0.009, 3.0),
        ]
    },
    "system": {"series": ["tank", {"parallel": ["filter-1", "filter-2"]}, {"parallel": ["washer-1", "washer-2"]}]},
    "mission_time_h": 10.0,
}


def random_system(seed, size, entangled=False):
    """With `entangled`, some groups vote and some components stand twice."""
    random = np.random.default_rng(seed)
    names = [f"c{number}" for number in range(size)]
    blocks = names + (random.choice(names, random.integers(0, 4)).tolist() if entangled else [])
    while len(blocks) > 1:
        random.shuffle(blocks)
        count = min(len(blocks), int(random.integers(2, 5)))
        taken, kind = blocks[:count], random.choice(["series", "parallel", "at_least"][: 2 + entangled])
        needed = int(random.integers(1, count + 1))
        blocks = [*blocks[count:], {"at_least": needed, "of": taken} if kind == "at_least" else {str(kind): taken}]
    components = {
        name: {"failure_rate_per_h": 10 ** random.uniform(-4, -2), "repair_time_h": 10 ** random.uniform(0, 1.3)}
        for name in names
    }
    for name in names[::3]:
        components[name]["spread"] = random.choice([0, 0.3, 0.9]).item()
    if seed % 2:
        components[names[-1]] = components[names[-2 % size]]
    return {"components": components, "system": blocks[0], "spread": random.uniform(0.05, 0.8), "alpha_step": 0.2}


def works(block, failed):
    if isinstance(block, str):
        return block not in failed
    members = block.get("series") or block.get("parallel") or block["of"]
    needed = block.get("at_least", len(members) if "series" in block else 1)
    return sum(works(member, failed) for member in members) >= needed


def failed_states(data):
    names = list(data["components"])
    subsets = (set(each) for size in range(len(names) + 1) for each in itertools.combinations(names, size))
    return [failed for failed in subsets if not works(data["system"], failed)]


def cut_sets(data):
    return [each for each in failed_states(data) if all(works(data["system"], each - {name}) for name in each)]


def unavailability(data, **fixed):
    loads = {name: each["failure_rate_per_h"] * each["repair_time_h"] for name, each in data["components"].items()}
    down = {name: load / (1 + load) for name, load in loads.items()} | fixed
    return sum(math.prod(q if name in failed else 1 - q for name, q in down.items()) for failed in failed_states(data))


def six_indices(data, rates, repairs):
    """The textbook formulas, over listed cut sets."""
    rate = load = 0
    for each in cut_sets(data):
        others = sum(math.prod(repairs[name] for name in each - {left_out}) for left_out in each)
        own = math.prod(rates[name] for name in each) * others
        rate, load = rate + own, load + own / sum(1 / repairs[name] for name in each)
    mu, time = rate / load, data.get("mission_time_h", 10)
    decay = np.exp(-(rate + mu) * time)
    return {
        "failure_rate_per_h": rate,
        "repair_time_h": 1 / mu,
        "mtbf_h": 1 / rate + 1 / mu,
        "expected_failures": rate * mu * time / (rate + mu) + rate**2 / (rate + mu) ** 2 * (1 - decay),
        "reliability": np.exp(-rate * time),
        "availability": mu / (rate + mu) + rate / (rate + mu) * decay,
    }


def over_all_corners(data, width=1.0):
    size = len(data["components"])
    signs = iter(2 * ((np.arange(4**size) >> np.arange(2 * size)[:, None]) & 1) - 1)
    rates, repairs = (
        {
            name: each[field] * (1 + width * each.get("spread", data["spread"]) * next(signs))
            for name, each in data["components"].items()
        }
        for field in ("failure_rate_per_h", "repair_time_h")
    )
    return {name: [values.min(), values.max()] for name, values in six_indices(data, rates, repairs).items()}
