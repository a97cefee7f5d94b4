"""Every transformation, one SELECT a file. Macros and migrations are the only other statements."""
