"""The page that `report` writes: an entry for each file, its mends, the charts and the HTML."""
