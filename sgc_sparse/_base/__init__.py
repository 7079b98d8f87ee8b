"""What every package needs: errors, limits, progress, threads and the kernel decorators."""
