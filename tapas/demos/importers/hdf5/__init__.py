"""HDF5 files of robomimic, robosuite, MimicGen and Isaac Lab."""
