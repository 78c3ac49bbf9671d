method: beeline_method
stride: 0.02
