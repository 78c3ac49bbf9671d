"""What a model can say about itself before a robot moves."""
