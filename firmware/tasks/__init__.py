"""The cooperative tasks. Each has a period and a phase, so that their order never varies."""
