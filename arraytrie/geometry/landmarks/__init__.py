"""Choosing landmarks, and finding those nearest to each witness."""
