"""Graphs as arrays: building, balls, layers and contraction. No files, no printing, no DNA."""
