"""Carrying out a call: threads, executors, memory, progress, warnings and results."""
