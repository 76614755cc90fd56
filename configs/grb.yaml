# yaml-language-server: $schema=job.schema.json
#
# A gamma-ray burst: gwsbite target data/ --config configs/grb.yaml --notice notice.json
# The window is the observatories': a star may collapse minutes before its jet breaks out.
# For a short burst, set target.window to [-5, 1].
target:
  window: [-600, 60]
# The jet points at us, so its source is seen along its axis, and the waves are circular.
efficiency:
  signals:
    - {kind: sine_gaussian, name: SG 70 Hz, frequency: 70, q: 9, cos_inclination: 1}
    - {kind: sine_gaussian, name: SG 150 Hz, frequency: 150, q: 9, cos_inclination: 1}
    - {kind: sine_gaussian, name: SG 300 Hz, frequency: 300, q: 9, cos_inclination: 1}
