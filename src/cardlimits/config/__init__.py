"""What the user describes: settings, expressions, feeds, locations, statuses and time zones."""
