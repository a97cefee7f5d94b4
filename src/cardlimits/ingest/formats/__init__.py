"""From a file's bytes to its cells, as text: a reader for each format."""
