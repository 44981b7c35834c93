"""What leaves the box as a file."""
