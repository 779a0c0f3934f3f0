"""What each page and lesson draws."""
