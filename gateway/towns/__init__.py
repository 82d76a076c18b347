"""A town's particulars: its profile, areas, shelters and readings."""
