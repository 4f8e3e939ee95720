"""The commands for users' own data. Command modules import their heavy dependencies when they run."""
