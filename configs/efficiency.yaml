# yaml-language-server: $schema=job.schema.json
#
# How loud must these signals be?
#
#   gwsbite efficiency data/ --config configs/efficiency.yaml --out sensitivity

efficiency:
  far: 1e-3 # found means at most one false alarm in 1000 s
  count: 400 # in each family
  snr: [3, 30] # of a typical member; its place on the sky spreads this further
  signals: # a number is fixed, and a pair is a range to draw from
    - { kind: sine_gaussian, frequency: 235, q: 9 }
    - { kind: noise_burst, frequency: 100, bandwidth: 100, duration: 0.1 }
    - { kind: chirp, mass1: [5, 15], mass2: [5, 15] }
    - ringdown # with its default ranges
    # - { kind: file, path: supernovae/, time_unit: ms, name: supernovae }
  # table: injections.xml.gz # a sim_burst table, in place of the signals above
