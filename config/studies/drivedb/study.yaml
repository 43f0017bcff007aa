# The ten drives with known segment times: ECG, hand skin conductance and respiration. The checksums are PhysioNet's.
# The headers give no unit of skin conductance; microsiemens are assumed.
name: drivedb
citation: >-
  Healey and Picard (2005). Detecting stress during real-world driving tasks using physiological sensors. IEEE
  Transactions on Intelligent Transportation Systems 6(2), 156-166.
  Goldberger et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101(23), e215-e220.
licence: Open Data Commons Attribution License (ODC-By); confirm it at https://physionet.org/content/drivedb/1.0.0/
base_url: https://physionet.org/files/drivedb/1.0.0
downloads: downloads.tsv
recordings: recordings.tsv
events: events.tsv
conditions:
  baseline: rest
  levels: [rest, highway, city]
