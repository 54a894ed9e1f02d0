"""What all else stands on: errors, files, and the process that the package runs in."""
