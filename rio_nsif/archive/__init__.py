"""Many files: walking folders, batches and catalogues."""
