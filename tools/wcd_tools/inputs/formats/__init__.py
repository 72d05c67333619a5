"""A reader for each format of recording. Only `signatures` is loaded before its format is met."""
