"""Workbooks, JSON, DataFrames and mappings as rows of text."""
