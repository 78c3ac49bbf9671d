"""Arrays under names of their writer's choosing, in NumPy, MATLAB and HDF5 files."""
