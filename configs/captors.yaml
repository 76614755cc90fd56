# yaml-language-server: $schema=job.schema.json
#
# Captors that are not gravitational-wave detectors, in many short recordings with no headers.
#
#   gwsbite detect 'shots/*.npy' --config configs/captors.yaml --out shots-run

read:
  rate: 5000 # Hz, for files that do not state it

batch:
  each: true # a subfolder for each recording, and a row in summary.csv

whiten:
  fmin: 40
  fmax: 2000
  segment: 0.5 # a short filter loses less at the edges, but resolves lines less well

search:
  chirps: false
  max_delay: 0.002 # seconds between captors

background:
  min_step: 0.02 # so that a few seconds still give 100 slides
