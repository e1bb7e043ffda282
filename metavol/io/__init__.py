"""Reading models into a Network, and reading the tables and texts that options are given.

Private: the public API is `metavol.__all__`.
"""
