"""The exact scan, which skips rows by a lower bound. The other indexes rank their candidates with it."""
