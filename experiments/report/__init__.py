"""`tapas report`: what a run learned and how it did, as one self-contained HTML page."""
