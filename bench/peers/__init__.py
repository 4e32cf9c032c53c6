"""The same recurrences in other arithmetic, written as a competent user of each tool would.

Each is handed its constant inputs ready made, and only its recurrence is timed.
"""
