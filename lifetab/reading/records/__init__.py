"""Files with one row for each life."""
