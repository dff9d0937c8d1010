"""What must be true: instances, fairness, certificates, claims and their monitors."""
