"""Dividing a nation among regions, and the trade between them."""
