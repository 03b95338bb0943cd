"""From metrics to conclusions: summaries, rankings, tables and findings."""
