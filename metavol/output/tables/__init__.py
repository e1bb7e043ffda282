"""Results as CSV, TSV and JSON, or handed to the terminal."""
