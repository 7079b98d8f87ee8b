"""Comparing catlases: the tables, the verdict, the figures and the report."""
