"""Errors, notes, findings and changes."""
