"""How often the matcher and its peers find a copy's original, and reject a query that has none."""
