"""How the keypoints of a model in file format 1 are found: by upper edges, in one image.

Such a file holds no surface to register, and its model must keep moving as it did. Nothing new is
learned this way.
"""
