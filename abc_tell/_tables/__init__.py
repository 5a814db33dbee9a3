"""People's files: encodings, numerals, sheets and space files."""
