"""The speaker-independent X-DC encoder, built around a dictionary of harmonic templates."""
