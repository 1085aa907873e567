"""The aftershock forecast's map."""

import numpy as np
import pytest

import pointproc as pp
from pointproc.aftershocks import places
from pointproc.aftershocks.options import AftershockOptions
from pointproc.aftershocks.sequence import find_sequence
from pointproc.space.frame import Frame
from pointproc.sphere.points import points_at
from pointproc.sphere.rupture_kernel import area_to
from pointproc.sphere.sources import Sources

# An M 7, and 16 aftershocks: first 8 in two groups to its east, and then 8 to its north.
TIMES = np.arange(17) / 100
EAST = np.array([0, *[0.02, 0.4] * 4, *[0] * 8])
NORTH = np.array([0] * 9 + [0.4] * 8)


def mapped(count=17, longitude=20.0, at=0.085):
    where = {"longitudes": (longitude + EAST[:count] + 180) % 360 - 180, "latitudes": NORTH[:count]}
    catalog = pp.Catalog(TIMES[:count], [7, *[3] * (count - 1)], **where)
    sequence = find_sequence(catalog, AftershockOptions(0, at, radius=100, completeness=3))
    grid = places.zone_grid(sequence)
    return grid, places.cell_shares(sequence, grid, 7, 0.01)


def test_the_zone_follows_the_rupture_that_was_known():
    grid, shares = mapped()

    def share_at(east, north):
        return np.sum(
            shares * grid.counts(grid.frame.places_at(np.array([20 + east]), np.array([north])))
        )

    assert shares.sum() == pytest.approx(1) and shares[grid.inside].min() > 0
    np.testing.assert_array_equal(shares, mapped(count=9)[1])
    # The gap between the groups is as far from both as this place off the fault is from one.
    assert share_at(0.21, 0.01) > 2.5 * share_at(0.02, 0.2)


def test_the_map_is_the_same_across_the_date_line():
    np.testing.assert_allclose(mapped(longitude=179.8)[1], mapped()[1], rtol=1e-4)


def test_contours_are_those_of_regional_etas():
    frame, rng = Frame.of(None, (0, 60, 500), is_flat=False), np.random.default_rng(1)
    sources = Sources.learnt(
        TIMES, 5.0 * (TIMES == 0), points_at(frame, np.array([EAST, NORTH])), 3
    )
    points, segments = points_at(frame, rng.normal(0, 1, (2, 20))), sources.segments[-3:]
    direct = [[area_to(point, segment) for segment in segments] for point in points]
    assert segments[:, 6].min() > 10
    np.testing.assert_allclose(places.contour_areas(points, segments), direct, rtol=1e-6)
