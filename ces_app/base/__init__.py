"""What every other package stands on: errors, limits, jobs, files, threads and the kernel compiler."""
