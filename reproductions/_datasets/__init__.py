"""A module per data set, each with SOURCES: its forms, best first and a stand-in last."""
