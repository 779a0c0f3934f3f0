"""The file format, and checks of what is loaded."""
