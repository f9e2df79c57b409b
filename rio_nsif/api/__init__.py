"""The public functions. Import them from rio_nsif itself."""
