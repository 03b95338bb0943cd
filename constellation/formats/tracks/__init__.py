"""Vehicles' tracks: the site readers' records, with a time."""
