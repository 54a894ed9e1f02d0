"""Who said what: from a result and its tracks to words."""
