"""Where satellites are and what they can reach: propagation, links, contacts, passes, footprints, sunlight."""
