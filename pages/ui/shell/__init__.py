"""What surrounds every page: the frame, the session, settings in links and the tour."""
