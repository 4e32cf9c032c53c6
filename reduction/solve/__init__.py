"""Running a slow PDE on a periodic box, and handing it to py-pde."""
