"""What closes the loop: tracking objects, adapting the motion, and noticing a failure."""
