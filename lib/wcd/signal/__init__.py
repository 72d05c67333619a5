"""Filters and buffers between the input and the detectors."""
