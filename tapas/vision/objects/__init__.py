"""Finding known objects in the fused RGB-D images of a scene."""
