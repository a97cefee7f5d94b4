"""Judging limits afterwards, by replaying purchases or by a trial."""
