"""Classical twins of the search trees, and variable orders."""
