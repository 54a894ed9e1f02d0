"""Audio files, resampling and the STFT."""
