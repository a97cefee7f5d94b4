"""Showing the results to people: in the terminal, as HTML and as exported tables."""
