"""The indexes, which search stored vectors for a query's nearest neighbours."""
