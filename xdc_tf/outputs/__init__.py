"""Puts finished files in place, by the one rule that nothing of the user's is lost."""
