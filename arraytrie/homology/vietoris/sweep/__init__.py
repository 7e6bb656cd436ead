"""Dimensions 1 and 2 of a flag filtration, by one forward sweep over its edges.

After Kapulkin and Kershaw's RedZeD, and Koyama, Mémoli, Robins and Turner's reduced Rips complex.
"""
