"""Threads, worker processes, the clock and process-wide settings."""
