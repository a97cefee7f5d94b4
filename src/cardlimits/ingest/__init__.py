"""From a bank's files to stored rows: finding them, reading them, checking them and marking duplicates."""
