"""From cells to values: amounts, dates, ids and codes as people write them."""
