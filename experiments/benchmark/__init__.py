"""`tapas benchmark`: our speed beside scikit-learn's and gmr's, and how it scales."""
