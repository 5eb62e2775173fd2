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
-   id: radio
    label: Radio
    dtype: raw
    default: 'None'
    hide: ${ 'part' if radio is None else 'none' }
-   id: scale
    label: Scale
    dtype: real
    default: '1.0'
    hide: ${ 'part' if scale == 1 else 'none' }
-   id: decode
    label: Decode Settings
    dtype: raw
    default: 'None'
    hide: ${ 'part' if decode is None else 'none' }
-   id: takes_bytes
    label: Data
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [From the seed, Bytes from the input]
    hide: ${ 'none' if takes_bytes else 'part' }

inputs:
-   label: bytes
    domain: stream
    dtype: byte
    hide: ${ not takes_bytes }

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
- ${ 0 <= period_frames <= 10**6 }
- ${ scale > 0 }
- ${ radio is None or isinstance(radio, otfs_radar.RadioSettings) }
- ${ decode is None or isinstance(decode, otfs_radar.DecodeSettings) }
- ${ not (takes_bytes and period_frames) }

templates:
    imports: from gnuradio import otfs_radar
    make: >-
        otfs_radar.Transmitter(${waveform}, seed=${seed}, constellation='${constellation}',
        frames=${frames}, first_frame=${first_frame}, scale=${scale},
        period_frames=${period_frames}, radio=${radio}, decode=${decode},
        takes_bytes=${takes_bytes})

documentation: >-
    A Symbol Source and a Modulator in one block.


    Output: N × M samples a frame at M × spacing samples a second, then the guard's zeros. The first
    has the tag otfs_frame, whose value is the frame's number.


    Symbols: QAM depends only on Seed and the frame's number, so a distant receiver can make it
    again with an OTFS Seeded Reference. One pilot holds the whole frame's energy in the middle of
    the grid.


    Frames: how many to send, numbered from First Frame.


    Scale is the RMS of a frame's samples.


    Period: the symbols repeat after that many frames, so a distant receiver can join at any time. 0
    never repeats.


    Radio: with an OTFS Radio Settings variable a Transmit Front End follows. The output then has
    the radio's rate, tuning and burst tags, and Scale 1 is a level that does not clip.


    Decode Settings: with an OTFS Decode Settings variable the frames have its constellation, in
    place of Symbols, and its pilots. A receiver can then decode them.


    Data: with "Bytes from the input" an OTFS Packetizer replaces the Symbol Source. With Frames 0
    the block then ends when the bytes do. With a Radio it does not wait for bytes.

file_format: 1
