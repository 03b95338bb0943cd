"""Orbital elements: catalogues, histories, designed shells, and where they come from."""
