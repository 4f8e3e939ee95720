"""Side-by-side runs: `python -m benchmarks.peers [topic ...]`. Each module defines `races()`."""
