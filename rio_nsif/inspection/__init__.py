"""What a file holds, without its pixels: info, payloads, footprints and --meta templates."""
