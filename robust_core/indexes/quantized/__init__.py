"""The index for queries without a near copy: short codes pick the rows that are worth ranking."""
