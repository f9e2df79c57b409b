"""Change a drafted file: its segments, TREs, marking and flaws."""
