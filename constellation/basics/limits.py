"""Sizes past which input is refused, set well above real use. docs/orbits.md lists them."""

MAX_FILE_BYTES = 256 * 2**20
MAX_SITE_FILE_BYTES = 64 * 2**20
MAX_TRACK_FILE_BYTES = 999 * 2**20
MAX_LINES = 10_000_000
MAX_FILES = 20_000
MAX_NESTING = 64
MAX_TREE_VALUES = 5_000_000
MAX_ELEMENT_SETS = 2_000_000
MAX_SATELLITES = 200_000
MAX_PER_PLANE = 2_000
MAX_PAIRS = 2_000_000
MAX_SITES = 1_000_000
MAX_FIXES = 10_000_000  # A day of a thousand ships, each heard every 10 s, is 8,640,000.
FIRST_YEAR = 1957
LAST_YEAR = 2200
