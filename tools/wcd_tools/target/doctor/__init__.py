"""`wcd doctor`: the bring-up checklist, gone through with a connected board."""
