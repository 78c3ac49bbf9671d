"""RGB-D images, and keypoints from them as candidate frames."""
