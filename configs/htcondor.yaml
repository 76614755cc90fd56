# yaml-language-server: $schema=job.schema.json
#
# A search on an HTCondor pool. It needs the `cluster` extra, and is started from the access point:
#
#   gwsbite detect H1=/data/H1 L1=/data/L1 --config configs/htcondor.yaml --out run
#
# The nodes must see the inputs, and this Python environment, at the same paths.

compute:
  cluster: htcondor
  workers: 64 # one job each; they are removed when the search ends
  cluster_options: # any argument of dask_jobqueue.HTCondorCluster
    cores: 1
    memory: 3GB # 1GB is enough unless the inputs are long frame files
    disk: 4GB # for six unpacked frames of 4096 s at 16384 Hz; other formats need none
    log_directory: condor-logs
    job_extra_directives:
      should_transfer_files: "NO" # run only on nodes that share this file system
      # accounting_group: my.group
