"""A seeded synthetic issuer, with the truth beside its extracts."""
