id: otfs_radar_recording_source
label: SigMF Recording Source
category: '[OTFS Radar]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ len(path) > 0 }

templates:
    imports: from gnuradio import otfs_radar
    make: otfs_radar.RecordingSource(${path})

documentation: >-
    Plays a SigMF recording once, as fast as the flowgraph takes it.


    File: the .sigmf-meta or the .sigmf-data file of a recording with one channel and one capture,
    of any complex type.


    Output: its samples, without tags. Integers are scaled so that full scale is 1. Nothing is
    resampled: the recording's rate must be the waveform's. If the metadata has core:sha512, a
    mismatch is an error at the end of the file.

file_format: 1
