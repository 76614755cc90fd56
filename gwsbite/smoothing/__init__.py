"""Whitening, wavelet transforms and the levelwise denoiser."""
