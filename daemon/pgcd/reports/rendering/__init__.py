"""Prints a document as HTML or to a terminal, and draws its charts."""
