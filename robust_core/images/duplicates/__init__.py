"""Tidying an album: `links` finds pairs of copies with the matcher, and `groups` joins and orders them."""
