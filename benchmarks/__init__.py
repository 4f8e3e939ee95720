"""asv benchmarks: time, peak memory and accuracy. A tracked value is an error: less is better.

asv imports every module here beside whichever commit it measures, so `import sketchlab` is the only import
of the project at the top of a file. It leaves out peers/ and tracking/, because they have no __init__.py.
"""
