"""asv benchmarks: time, peak memory and accuracy. Each topic is imported when its benchmark runs."""
