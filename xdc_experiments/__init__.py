"""The paper's experiments, from a corpus to tables and charts: `python -m xdc_experiments.main`."""
