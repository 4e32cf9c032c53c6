"""From the modes to a slow PDE: one file for each closure, behind `base.Closure`."""
