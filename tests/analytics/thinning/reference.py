"""A slow, plain posterior by importance sampling, built from scipy alone."""

from importlib.resources import files

import numpy as np
from scipy import optimize, stats

FLEET = np.loadtxt(files("analytics.thinning") / "hds-shell-fleet.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))


def log_prior(name, nodes):
    if name == "hds-published":
        return (
            stats.genpareto.logpdf(np.exp(nodes[:, 0]), -0.587, 0, 0.301)
            + stats.genextreme.logpdf(np.exp(nodes[:, 1]), -0.460, 0.0695, 0.0487)
            + stats.genextreme.logpdf(nodes[:, 2], 0.507, 0.157, 0.213)
            + nodes[:, 0]
            + nodes[:, 1]
        )
    if name == "hds-joint":
        fleet = np.column_stack([np.log(FLEET[:, :2]), FLEET[:, 2]])
        return stats.multivariate_t(fleet.mean(axis=0), np.cov(fleet.T), df=5).logpdf(nodes)
    scale = [[4, 3.2, 0], [3.2, 4, 0], [0, 0, 0.09]]
    return stats.multivariate_t([np.log(0.1), np.log(0.06), 0.1], scale, df=5).logpdf(nodes)


def gev(nodes):
    return stats.genextreme(-nodes[:, 2:], np.exp(nodes[:, :1]), np.exp(nodes[:, 1:2]))


def slices(rates, sd):
    """Edges of narrow slices of true rate, and the density of each measured rate given each slice."""
    step = np.min(sd) / 5
    wanted = [np.arange((rate - 6 * s) // step, (rate + 6 * s) // step) for rate, s in np.broadcast(rates, sd)]
    # A posterior that crowds against zero needs finer slices there.
    wanted += [np.geomspace(0.01, 3, 14), [-0.3, -0.05, 0]]
    edges = np.unique(np.concatenate(wanted)) * step
    return edges, stats.norm.pdf(rates, (edges[1:, None] + edges[:-1, None]) / 2, sd)


def log_likelihoods(nodes, rates, sd):
    with np.errstate(all="ignore"):
        if not np.any(sd):
            return gev(nodes).logpdf(rates)
        edges, noise = slices(rates, sd)
        return np.log(np.diff(gev(nodes).cdf(edges)) @ noise)


def posterior(rates, sd, prior, draws=12_000):
    """Weighted rows of (ln a, ln b, ξ)."""
    rates, rng = np.asarray(rates), np.random.default_rng(1)
    spread = np.subtract(*np.quantile(rates, [0.75, 0.25])) + np.mean(sd)
    centre = np.array([np.log(max(np.median(rates), spread / 3)), np.log(spread), 0.1])
    covariance = np.diag([0.5, 0.5, 0.1])
    for count in [1500] * 6 + [draws]:
        proposal = stats.multivariate_t(centre, 1.3 * covariance, df=4)
        nodes = proposal.rvs(count, random_state=rng)
        nodes = nodes[(nodes[:, 2] > -0.95) & (nodes[:, 2] < 1.5) & (np.abs(nodes) < 25).all(axis=1)]
        logs = log_prior(prior, nodes) + log_likelihoods(nodes, rates, sd).sum(axis=1) - proposal.logpdf(nodes)
        nodes, logs = nodes[np.isfinite(logs)], logs[np.isfinite(logs)]
        weights = tempered = np.exp(logs - logs.max())
        power = 1.0
        while tempered.sum() ** 2 < 30 * (tempered @ tempered) and power > 1e-9:
            power /= 2
            tempered = np.exp(power * (logs - logs.max()))
        centre, covariance = np.average(nodes, axis=0, weights=tempered), np.cov(nodes.T, aweights=tempered)
    weights = weights / weights.sum()
    assert 1 / (weights @ weights) > draws / 50, "the reference itself has not converged"
    return nodes, weights


def predictive(rates, sd, prior, draws=12_000):
    """P50, P80 and P90."""
    nodes, weights = posterior(rates, sd, prior, draws)
    mixture, top = gev(nodes), 100 * (np.abs(rates).max() + np.max(sd))
    with np.errstate(all="ignore"):
        return [
            optimize.brentq(lambda x, p=p: weights @ mixture.cdf(x)[:, 0] - p, -top, top, rtol=1e-5)
            for p in (0.5, 0.8, 0.9)
        ]


def own_rate(rates, sd, prior, which):
    """P10, P50 and P90 of the true rate behind one of the measured ones."""
    nodes, weights = posterior(rates, sd, prior, 4000)
    edges, noise = slices(np.asarray(rates), sd)
    with np.errstate(all="ignore"):
        given_node = np.diff(gev(nodes).cdf(edges)) * noise[:, which]
    masses = weights @ (given_node / given_node.sum(axis=1, keepdims=True))
    return np.interp([0.1, 0.5, 0.9], np.append(0, np.cumsum(masses)), edges).tolist()
