"""The paper's section 5: data-sensitive locality-sensitive hashing."""
