"""`xdc serve`: a page and an API in front of the workers of a batch."""
