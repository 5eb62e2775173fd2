id: otfs_radar_modulator
label: OTFS Modulator
category: '[OTFS Radar]'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: 'waveform'
-   id: scale
    label: Scale
    dtype: real
    default: '1.0'
    hide: ${ 'part' if scale == 1 else 'none' }

inputs:
-   label: x_dd
    domain: stream
    dtype: complex

outputs:
-   label: tx
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ waveform.pulse == 'rect' }
- ${ scale > 0 }

templates:
    imports: from gnuradio import otfs_radar
    make: otfs_radar.Modulator(${waveform}, scale=${scale})

documentation: >-
    Turns delay-Doppler symbols into samples: the ISFFT, then the Heisenberg transform.


    Input: N × M symbols a frame, as N Doppler rows of M delays, from any source. No tags are
    needed.


    Output: N × M samples at M × spacing samples a second, then the guard's zeros. The first has the
    tag otfs_frame: the number on the input, or else a count from 0.


    Scale multiplies the samples. At 1, they have the mean power of the symbols.

file_format: 1
