"""Shells, planes and spares, found from the elements alone. docs/orbits.md describes the method."""
