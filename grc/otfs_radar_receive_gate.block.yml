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
-   id: radio
    label: Radio
    dtype: raw
    default: 'None'
    hide: ${ 'part' if radio is None else 'none' }
-   id: direct
    label: Direct Path
    dtype: raw
    default: 'None'
    hide: ${ 'part' if direct is None else 'none' }
-   id: reference
    label: Seeded Reference
    dtype: raw
    default: 'None'
    hide: ${ 'part' if reference is None else 'none' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
-   id: tracks
    domain: message
    optional: true

outputs:
-   label: gated
    domain: stream
    dtype: complex
-   id: status
    domain: message
    optional: true

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ waveform.pulse == 'rect' }
- ${ isinstance(window, otfs_radar.Window) }
- ${ radio is None or isinstance(radio, otfs_radar.RadioSettings) }
- ${ direct is None or isinstance(direct, otfs_radar.DirectPath) }
- ${ reference is None or isinstance(reference, otfs_radar.SeededReference) }
- ${ direct is None or reference is not None }

templates:
    imports: from gnuradio import otfs_radar
    make: >-
        otfs_radar.ReceiveGate(${waveform}, ${window}, span='${span}', radio=${radio},
        direct=${direct}, reference=${reference})

documentation: >-
    Cuts each frame's echoes out of the stream, and removes the window's bulk delay and Doppler.


    Input: received samples, as Radio (an OTFS Radio Settings variable) and the tags rx_time,
    rx_rate and rx_freq describe them. With neither, they run at M × spacing a second from the
    instant at which frame 0 starts to leave.


    Output: with the Span "One frame", as many samples a frame as were sent, for the Demodulator.
    With "Whole window", every sample that an echo can reach, for an Estimator Sink whose Received
    is Samples. A frame's first sample has the tags otfs_frame (its count from 0) and otfs_gate
    (what was removed).


    With a Seeded Reference the gate also cancels the direct signal. An OTFS Direct Path variable
    changes how, or synchronises to it.


    Frames that a gap has hit, or that come while the timing is lost, are left out. The port status
    sends a dictionary of the counts and the lock twice a second.


    For a window that follows, connect the Estimator Sink's port tracks to the port tracks here.

file_format: 1
