version: 0.3.0
inputs:
- ../../../data_samples/chirp_and_glitch.h5
read:
  channels: []
  witnesses: []
  rate: null
  start: 0.0
  time_column: null
  time_unit: null
  quality:
  - DATA
  - BURST_CAT1
batch:
  start: null
  end: null
  segments: []
  vetoes: []
  min_captors: null
  chunk: 256.0
  each: false
whiten:
  enabled: true
  fmin: 20.0
  fmax: null
  segment: 4.0
  drift: 32.0
denoise:
  threshold: null
  nu: null
  s: null
  norm: l2
  neighbours: 1
  rule: hybrid
  noise: levels
  wavelet: sym8
  coarsest: 4
  joint: true
  spins: 8
search:
  method: coherent
  chirps: true
  max_delay: 0.0
  longest: 2.0
background:
  years: null
  slides: 100
  min_step: 0.1
  run: null
significance:
  fdr: 0.05
  max_far: 0.01
follow_up:
  sky_maps: true
compute:
  workers: 1
  scheduler: null
  cluster: null
  cluster_options: {}
