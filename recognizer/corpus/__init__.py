"""Corpora in any layout, as one kind of record."""
