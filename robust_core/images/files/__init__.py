"""From folders, zips and bytes to pixels."""
