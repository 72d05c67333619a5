"""For a board with nothing attached: a host plays the samples, and hears of the lines."""
