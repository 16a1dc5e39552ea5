"""Problems: their types, file readers, generators and answer checks."""
