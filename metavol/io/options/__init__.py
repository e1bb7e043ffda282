"""The values of options, from texts, files and Python objects."""
