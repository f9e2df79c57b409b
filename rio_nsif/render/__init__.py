"""A file as it is displayed: images and graphics in the common coordinate system."""
