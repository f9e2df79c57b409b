"""Time rio-nsif against GDAL: python -m tests.benchmarks --help"""
