"""Tables whose headings no run foretells: catalogues, features and curves."""
