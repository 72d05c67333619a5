"""How each model is fitted to its examples."""
