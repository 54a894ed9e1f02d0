"""The voice model, which tells people apart, and the classifier that trains it."""
