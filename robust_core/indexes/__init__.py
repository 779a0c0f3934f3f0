"""How to search vectors."""
