id: otfs_radar_symbol_source
label: OTFS Symbol Source
category: '[OTFS Radar]'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: 'waveform'
-   id: constellation
    label: Symbols
    dtype: enum
    options: [qam4, qam16, qam64, qam256, pilot]
    option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM, One pilot]
    hide: ${ 'none' if decode is None else 'all' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if constellation != 'pilot' else 'all' }
-   id: frames
    label: Frames (0 = endless)
    dtype: int
    default: '0'
-   id: first_frame
    label: First Frame
    dtype: int
    default: '0'
    hide: ${ 'none' if first_frame else 'part' }
-   id: period_frames
    label: Period (frames)
    dtype: int
    default: '0'
    hide: ${ 'all' if constellation == 'pilot' else 'none' if period_frames else 'part' }
-   id: decode
    label: Decode Settings
    dtype: raw
    default: 'None'
    hide: ${ 'part' if decode is None else 'none' }

outputs:
-   label: x_dd
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ seed >= 0 }
- ${ frames >= 0 }
- ${ first_frame >= 0 }
- ${ 0 <= period_frames <= 10**6 }
- ${ decode is None or isinstance(decode, otfs_radar.DecodeSettings) }

templates:
    imports: from gnuradio import otfs_radar
    make: >-
        otfs_radar.SymbolSource(${waveform}, seed=${seed}, constellation='${constellation}',
        frames=${frames}, first_frame=${first_frame}, period_frames=${period_frames},
        decode=${decode})

documentation: >-
    Sends frames of delay-Doppler symbols of unit mean power.


    Output: N × M symbols a frame, as N Doppler rows of M delays. The first has the tag otfs_frame,
    whose value is the frame's number.


    Symbols: QAM depends only on Seed and the frame's number, so a distant receiver can make it
    again with an OTFS Seeded Reference. One pilot holds the whole frame's energy in the middle of
    the grid.


    Frames: how many to send, numbered from First Frame.


    Period: the symbols repeat after that many frames, so a distant receiver can join at any time. 0
    never repeats.


    Decode Settings: with an OTFS Decode Settings variable the frames have its constellation, in
    place of Symbols, and its pilots. A receiver can then decode them.

file_format: 1
