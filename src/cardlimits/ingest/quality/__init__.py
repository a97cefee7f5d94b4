"""Data-quality findings: signs that a file, or a feed, does not mean what it is read as."""
