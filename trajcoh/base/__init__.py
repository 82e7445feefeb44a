"""What every other folder needs: the error type, array types, threads and progress."""
