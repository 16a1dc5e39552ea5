"""Problems as reversible logic."""
