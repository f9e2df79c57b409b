"""The compressions, each as the bytes of a block and its samples."""
