"""Driving simulations: by hand, in this process, in a pool or on a cluster."""
