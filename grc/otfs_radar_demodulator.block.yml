id: otfs_radar_demodulator
label: OTFS Demodulator
category: '[OTFS Radar]'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: 'waveform'

inputs:
-   label: gated
    domain: stream
    dtype: complex

outputs:
-   label: y_dd
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ waveform.pulse == 'rect' }

templates:
    imports: from gnuradio import otfs_radar
    make: otfs_radar.Demodulator(${waveform})

documentation: >-
    Turns samples into delay-Doppler symbols: the Wigner transform, then the SFFT. It keeps the
    power.


    Input: N × M samples a frame without a guard, as from a Receive Gate with the Span "One frame".


    Output: N × M symbols a frame, as N Doppler rows of M delays. Tags, such as otfs_frame and
    otfs_gate, keep their place.

file_format: 1
