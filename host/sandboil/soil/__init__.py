"""Soil mechanics: pure functions on arrays. Compression is positive; kPa and per cent."""
