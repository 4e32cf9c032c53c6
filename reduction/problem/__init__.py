"""The equations over their coefficient field, multiplied out as far as is asked."""
