# 36 people at rest and during serial subtraction: ECG at 500 Hz. The checksums are PhysioNet's.
name: eegmat
citation: >-
  Zyma et al. (2019). Electroencephalograms during mental arithmetic task performance. Data 4(1), 14.
  Goldberger et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101(23), e215-e220.
licence: Open Data Commons Attribution License (ODC-By); confirm it at https://physionet.org/content/eegmat/1.0.0/
base_url: https://physionet.org/files/eegmat/1.0.0
downloads: downloads.tsv
recordings: recordings.tsv
conditions:
  baseline: rest
  levels: [rest, arithmetic]
  types: [rest, arithmetic]
