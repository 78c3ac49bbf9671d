"""A reader for each format of recordings, and the table that chooses among them."""
