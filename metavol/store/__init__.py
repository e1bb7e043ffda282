"""What is kept on disk between runs: prepared networks and checkpoints, of this release and earlier ones."""
