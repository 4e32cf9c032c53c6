"""Cross-sections: one file for each kind, behind the interface of `base.Section`."""
