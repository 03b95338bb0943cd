"""The Earth's radii. Each belongs to a standard of its own, so they differ by up to 7 km and none replaces another."""

EQUATORIAL_RADIUS_KM = 6378.137
"""Of the WGS84 ellipsoid, on which sites stand."""
SGP4_RADIUS_KM = 6378.135
"""Of WGS72, which element sets are fitted with. A satellite's altitude is its mean semi-major axis less this."""
MEAN_RADIUS_KM = 6371.0
"""The round figure for a sphere that studies of fibre use. Great circles are measured on it."""
