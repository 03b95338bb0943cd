import numpy as np
import pytest
from scipy.spatial.distance import pdist

from constellation import InputError, cities, site_positions_ecef_km


def nearest_km(sites):
    return pdist(site_positions_ecef_km(sites)).min()


def test_cities_are_the_most_populous_and_neighbours_are_merged():
    sites = cities(3000)
    weights = [site.weight for site in sites]
    assert weights == sorted(weights, reverse=True) and len({site.name for site in sites}) == 3000
    assert nearest_km(sites) > 98 and cities(10) == sites[:10]
    by_name = {site.name: site for site in sites[:100]}
    assert "Yokohama" not in by_name and by_name["Tokyo"].weight > 30e6
    assert (by_name["Lima"].lat_deg, by_name["Lima"].lon_deg) == pytest.approx((-12.05, -77.04), abs=0.05)


def test_a_latitude_limit_still_gives_the_number_asked_for():
    assert cities(200, 30) == [site for site in cities(3000) if abs(site.lat_deg) <= 30][:200]


@pytest.mark.parametrize(("count", "least_km"), [(5, 3300), (40, 1180), (200, 520), (3000, 98)])
def test_cities_apart_are_apart(count, least_km):
    sites = cities(count, apart=True)
    assert len(set(sites)) == count and nearest_km(sites) > least_km
    assert np.all(np.diff([site.weight for site in sites]) <= 0)


@pytest.mark.parametrize(("count", "limit_deg"), [(0, 90), (2.5, 90), (3001, 90), (500, 1), (1, 91)])
def test_what_the_table_cannot_give_is_refused(count, limit_deg):
    with pytest.raises(InputError):
        cities(count, limit_deg)
