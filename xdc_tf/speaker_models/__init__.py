"""Models that give a stretch of speech an embedding, by which people are told apart."""
