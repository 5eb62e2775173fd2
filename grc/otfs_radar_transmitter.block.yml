id: otfs_radar_transmitter
label: OTFS Transmitter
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
-   id: scale
    label: Scale
    dtype: real
    default: '1.0'
    hide: ${ 'part' if scale == 1 else 'none' }

outputs:
-   label: tx
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ waveform.pulse == 'rect' }
- ${ seed >= 0 }
- ${ frames >= 0 }
- ${ first_frame >= 0 }
- ${ scale > 0 }

templates:
    imports: from gnuradio import otfs_radar
    make: >-
        otfs_radar.Transmitter(${waveform}, seed=${seed}, constellation='${constellation}',
        frames=${frames}, first_frame=${first_frame}, scale=${scale})

documentation: >-
    A Symbol Source and a Modulator in one block.


    Output: N × M samples a frame at M × spacing samples a second, then the guard's zeros. The first
    has the tag otfs_frame, whose value is the frame's number.


    Symbols: QAM depends only on Seed and the frame's number, so a distant receiver can make it
    again with a Symbol Source of its own. One pilot holds the whole frame's energy in the middle of
    the grid.


    Frames: how many to send, numbered from First Frame.


    Scale is the RMS of a frame's samples. Their peaks are several times higher, so lower it for a
    radio.

file_format: 1
