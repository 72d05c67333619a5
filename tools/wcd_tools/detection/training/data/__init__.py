"""The labelled examples that each model learns from."""
