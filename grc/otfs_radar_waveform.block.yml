id: otfs_radar_waveform
label: OTFS Waveform
category: '[OTFS Radar]/Settings'
flags: [python, show_id, not_dsp]

parameters:
-   id: carrier_hz
    label: Carrier (Hz)
    dtype: real
    default: '4e9'
-   id: spacing_hz
    label: Spacing (Hz)
    dtype: real
    default: '15e3'
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '512'
-   id: symbols
    label: Symbols
    dtype: int
    default: '128'
-   id: guard_samples
    label: Guard (samples)
    dtype: int
    default: '512'
-   id: spectrum
    label: Spectrum
    dtype: enum
    options: [centered, one-sided]
    option_labels: [Around the carrier, Above the carrier]
    hide: ${ 'part' if spectrum == 'centered' else 'none' }
-   id: prefix
    label: Prefix
    dtype: enum
    options: [none, frame, symbol, zero]
    option_labels: ['None', 'Cyclic, each frame', 'Cyclic, each symbol', Zero padding]
    hide: ${ 'part' if prefix == 'none' else 'none' }
-   id: prefix_samples
    label: Prefix (samples)
    dtype: int
    default: '36'
    hide: ${ 'all' if prefix == 'none' else 'none' }

value: >-
    ${ otfs_radar.Waveform(carrier_hz, spacing_hz, subcarriers, symbols, guard_samples, 'rect',
    spectrum, prefix, 0 if prefix == 'none' else prefix_samples) }

# No keyword arguments: GRC would take them for variables of the same name.
templates:
    imports: from gnuradio import otfs_radar
    var_make: >-
        self.${id} = ${id} = otfs_radar.Waveform(${carrier_hz}, ${spacing_hz}, ${subcarriers},
        ${symbols}, ${guard_samples}, 'rect', '${spectrum}', '${prefix}',
        ${ 0 if prefix == 'none' else prefix_samples })

documentation: >-
    A variable that describes the frame. The other blocks look for the ID "waveform" by default. It
    is fixed once the flowgraph starts.


    A frame is N Symbols of M Subcarriers with rectangular pulses, then Guard zeros. The sample rate
    is M × Spacing; write it as waveform.sample_rate_hz in other blocks.


    Spectrum: a radio puts the band around the carrier. The paper puts it above the carrier.


    Prefix: a cyclic prefix before each frame or before each symbol, or zeros after each symbol.

file_format: 1
