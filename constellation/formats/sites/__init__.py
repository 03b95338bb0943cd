"""Site files: `reading` tells formats apart, `tables` and `trees` give records, and `columns` finds their fields."""
