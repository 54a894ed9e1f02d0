"""Separation and turns while the sound is still arriving."""
