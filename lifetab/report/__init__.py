"""The report: a notebook template, the sections that it shows, and the files made from it."""
