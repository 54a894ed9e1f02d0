"""The offline step: from a speech corpus to TFRecords. See `data_prep.prepare.prepare`."""
