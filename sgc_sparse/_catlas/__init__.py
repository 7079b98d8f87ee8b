"""The hierarchy of pieces: building, reading, writing, checking and describing it."""
