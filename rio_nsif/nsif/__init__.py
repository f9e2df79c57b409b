"""The NSIF/NITF container as a product, and back."""
