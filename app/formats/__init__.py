"""Files in and out: instances, allocations, results and traces."""
