# yaml-language-server: $schema=job.schema.json
#
# A supernova that was seen in light:
#   gwsbite target data/ --config configs/supernova.yaml --time '2019-04-25 12:00' \
#     --set target.ra_deg=211.41 --set target.dec_deg=-12.63
# Its light curve dates the collapse only to a day or so. Give the best guess as the time, and that
# doubt as the window. With neutrinos, [-10, 10] is enough.
target:
  window: [-43200, 43200]
# A newborn neutron star rings at up to 2 kHz, so the data must be sampled at 4096 Hz or more.
whiten:
  fmax: 2000
# Stand-ins for the bounce, the sloshing shock and the ringing star. For a simulation's own
# waveforms, add {kind: file, path: folder/}.
efficiency:
  signals:
    - {kind: sine_gaussian, name: bounce, frequency: [600, 800], q: 3, cos_inclination: 0}
    - {kind: noise_burst, name: shock, frequency: 80, bandwidth: 120, duration: 0.1}
    - {kind: noise_burst, name: star, frequency: 500, bandwidth: 700, duration: 0.1}
