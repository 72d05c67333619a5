"""The parts into which the patients are divided for cross-validation."""

FOLDS = 5
NO_FOLD = FOLDS
"""The fold of what is held out of nothing: simulated signals and reviewed episodes."""
