"""What every layer uses: array types, argument checks, compiling and threads."""
