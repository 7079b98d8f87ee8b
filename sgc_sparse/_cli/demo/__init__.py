"""The demo and its data, a small made-up community that ``scripts/make_demo.py`` makes."""
