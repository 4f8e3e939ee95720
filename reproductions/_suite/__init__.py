"""The machinery of the suite. Scripts import what they need from `reproductions._suite.script`."""
