"""The operator: a quick move that settles most overloads, and a linear program for the rest."""
