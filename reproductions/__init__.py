"""Five theses, regenerated. Private but for the `sketchlab` command; see docs/suite.md."""
