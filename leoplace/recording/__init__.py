"""What watches a run: its metrics, its trace and its map."""
