"""The one path of a conversion: open, prepare, then copy or write. And edits."""
