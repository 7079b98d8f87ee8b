"""From query files to neighborhoods and their result files."""
