"""The steps of a recording, all in NumPy: analyse, identify, render."""
