id: otfs_radar_receive_gate
label: OTFS Receive Gate
category: '[OTFS Radar]'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: 'waveform'
-   id: window
    label: Window
    dtype: raw
    default: 'search_window'
-   id: span
    label: Span
    dtype: enum
    options: [frame, window]
    option_labels: [One frame, Whole window]

inputs:
-   label: rx
    domain: stream
    dtype: complex

outputs:
-   label: gated
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ waveform.pulse == 'rect' }
- ${ isinstance(window, otfs_radar.Window) }

templates:
    imports: from gnuradio import otfs_radar
    make: otfs_radar.ReceiveGate(${waveform}, ${window}, span='${span}')

documentation: >-
    Cuts each frame's echoes out of the stream, and removes the window's bulk delay and Doppler.


    Input: received samples at M × spacing samples a second. The first is taken when frame 0 starts
    to leave.


    Output: with the Span "One frame", N × M samples a frame, for the Demodulator. With "Whole
    window", every sample that an echo can reach, for an Estimator Sink whose Received is Samples.


    A frame's first sample has the tags otfs_frame (a count from 0) and otfs_gate (the range in m
    and the rate in m/s that were removed, and the number of samples that are not padding).

file_format: 1
