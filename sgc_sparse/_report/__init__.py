"""What people look at: comparisons of catlases, their figures, and exported graphs."""
