# yaml-language-server: $schema=job.schema.json
#
# Some minutes of three detectors, with signals and glitches.
#
#   gwsbite simulate --config configs/simulate.yaml --out fake.h5

simulate:
  captors: [H1, L1, V1]
  duration: 512
  seed: 1
  signals: # a number is fixed, and a pair is a range to draw from
    - shape: { kind: chirp, mass1: [20, 50], mass2: [20, 50] }
      snr: [8, 25]
      count: 4
    - shape: { kind: sine_gaussian, frequency: 150, q: 9 }
      snr: 15
      time: 100 # seconds from the start
  glitches:
    - { shape: blip, snr: [10, 100], count: 12 }
    - { shape: scattering, captor: L1, count: 3 }
