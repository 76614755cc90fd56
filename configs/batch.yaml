# yaml-language-server: $schema=job.schema.json
#
# A month of three detectors. Copy it, and change the paths: they are relative to this file.
#
#   gwsbite detect --config batch.yaml --out april

inputs:
  - strain/H1 # a folder, with its subfolders
  - strain/L1
  - V1=strain/virgo/*.hdf5 # a glob; V1= names the captor where the files do not

read:
  quality: [DATA, BURST_CAT1, BURST_CAT2] # stricter than the default, which ignores CAT2

batch:
  start: 2019-04-01 15:00:00 # UTC, or GPS seconds
  end: 2019-05-01
  segments: segments/observing.txt # only these times
  vetoes:
    - segments/injections.txt # in no detector
    - L1=segments/thunder.txt # not in L1; the others are still searched
  min_captors: 2

background:
  slides: 1000 # a month then gives some 80 years of background

significance:
  fdr: 0.01
  max_far: 1e-5 # list about one candidate a day
