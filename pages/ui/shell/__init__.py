"""What surrounds every page: the frame, settings in links, the tour and a classroom's limits."""
