"""The scenario: its keys, its files, and the commented template."""
