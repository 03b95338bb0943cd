"""Chains over time: holding, repairing, serving and powering them."""
