"""Space-time ETAS straight from its formula, for a box, sharing no code with the library."""

import numpy as np
from scipy import special

import pointproc as pp

SPACE = {"mu": 2, "A": 0.25, "c": 0.01, "alpha": 1.4, "p": 1.25, "D": 0.002, "q": 1.9, "gamma": 1}


def box(west, east, south, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def simulated(end, seed=1, region=None, **changes):
    law = {"min_magnitude": 3, "max_magnitude": 6.5}
    return pp.simulate("etas-space", SPACE | changes, end=end, seed=seed, region=region, **law)


class Direct:
    def __init__(self, catalog, start, end, west, east, south, north, threshold=3):
        keep = (
            (catalog.times <= end)
            & (catalog.magnitudes >= threshold)
            & np.isfinite(catalog.longitudes)
        )
        squeeze = np.cos(np.radians((south + north) / 2))
        self.t, self.m = catalog.times[keep], catalog.magnitudes[keep] - threshold
        self.x, self.y = squeeze * catalog.longitudes[keep], catalog.latitudes[keep]
        self.start, self.end, self.sides = (
            start,
            end,
            (squeeze * west, squeeze * east, south, north),
        )
        self.targets = (self.t >= start) & (squeeze * west <= self.x) & (self.x <= squeeze * east)
        self.targets &= (south <= self.y) & (self.y <= north)
        self.r2 = (self.x[:, None] - self.x) ** 2 + (self.y[:, None] - self.y) ** 2
        self.h = np.sqrt(np.sort(self.r2)[:, 5]).clip(0.05)

    def pairs(self, v):
        """What each event (column) adds to λ at each other (row)."""
        lags, sigma = self.t[:, None] - self.t, v["D"] * np.exp(v["gamma"] * self.m)
        in_time = (v["p"] - 1) / v["c"] * (1 + lags.clip(0) / v["c"]) ** -v["p"] * (lags > 0)
        in_space = (v["q"] - 1) / (np.pi * sigma) * (1 + self.r2 / sigma) ** -v["q"]
        return v["A"] * np.exp(v["alpha"] * self.m) * in_time * in_space

    def _gaussians(self, spread):
        west, east, south, north = self.sides
        across = special.ndtr((east - self.x) / spread) - special.ndtr((west - self.x) / spread)
        return across * (
            special.ndtr((north - self.y) / spread) - special.ndtr((south - self.y) / spread)
        )

    def inside(self, v):
        """The power law is a mixture of Gaussians, whose precision has a gamma distribution."""
        sigma, logs = v["D"] * np.exp(v["gamma"] * self.m), np.arange(-40, 5, 0.1)[:, None]
        weights = 0.1 * np.exp((v["q"] - 1) * logs - np.exp(logs)) / special.gamma(v["q"] - 1)
        return np.sum(weights * self._gaussians(np.sqrt(sigma / 2 / np.exp(logs))), axis=0)

    def background(self, v):
        """φ, u at the events, and its integral over the region."""
        kernel = (
            np.exp(-self.r2 / (2 * self.h**2)) / (2 * np.pi * self.h**2) / (self.end - self.start)
        )
        triggered, phi = self.pairs(v).sum(axis=1), np.ones(self.t.size)
        for _ in range(300):
            u = kernel @ phi
            phi = v["mu"] * u / (v["mu"] * u + triggered)
        return phi, u, phi @ self._gaussians(self.h) / (self.end - self.start)

    def integral(self, v, until, background):
        def remaining(time):
            return (1 + (time - self.t).clip(0) / v["c"]) ** (1 - v["p"])

        offspring = (
            v["A"] * np.exp(v["alpha"] * self.m) * (remaining(self.start) - remaining(until))
        )
        return v["mu"] * background[2] * (until - self.start) + offspring @ self.inside(v)

    def loglik(self, v, background=None):
        background = background or self.background(v)
        rates = v["mu"] * background[1] + self.pairs(v).sum(axis=1)
        return np.log(rates[self.targets]).sum() - self.integral(v, self.end, background)
