"""Time: one file for each kind, behind `base.Clock`, and the harmonics of periodic forcing."""
