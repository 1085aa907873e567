"""Events on a flat map: regions, radial integrals, smoothing, and sums over pairs."""
