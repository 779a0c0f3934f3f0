"""Pictures to vectors and back."""
