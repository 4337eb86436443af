"""From a product's terms to its risk positions.

catalogue: what a product's name settles. classes, directions: its asset class, and which way it faces.
dates: S, E, M and T. positions: the trades that are several. notionals: schedules and leverage.
"""
