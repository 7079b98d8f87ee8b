"""The public names. They check, call the packages below, and return what callers can keep."""
