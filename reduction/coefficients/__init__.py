"""The coefficient field: its symbols for roots and functions, and their exact values."""
