id: otfs_radar_estimator_sink
label: OTFS Estimator Sink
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
-   id: settings
    label: Settings
    dtype: raw
    default: 'estimator'
-   id: received
    label: Received
    dtype: enum
    options: [symbols, samples]
    option_labels: [Symbols, Samples]
-   id: reference
    label: Reference
    dtype: enum
    options: [symbols, samples]
    option_labels: [Symbols, Samples]
-   id: path
    label: File
    dtype: file_save
    hide: ${ 'none' if path else 'part' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
-   label: ref
    domain: stream
    dtype: complex

outputs:
-   id: detections
    domain: message
    optional: true

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }
- ${ waveform.pulse == 'rect' }
- ${ isinstance(window, otfs_radar.Window) }
- ${ isinstance(settings, otfs_radar.EstimatorSettings) }
- ${ not path or path.lower().endswith(('.csv', '.jsonl', '.ndjson', '.txt')) }

templates:
    imports: from gnuradio import otfs_radar
    make: >-
        otfs_radar.EstimatorSink(${waveform}, ${window}, received='${received}',
        reference='${reference}', path=${path}, settings=${settings})

documentation: >-
    Estimates the range and rate of the targets in every frame.


    Input rx (Received): Symbols from the Demodulator, or Samples from a Receive Gate with the Span
    "Whole window". Give the gate the same waveform and window. The tags otfs_frame and otfs_gate
    say which frame it is and what the gate removed.


    Input ref (Reference): the Symbols that went into the Modulator, or the Samples that came out of
    it. Its otfs_frame tags number the detections.


    Each detection goes out on the message port as a dictionary with frame, time_s, range_m,
    rate_mps, amplitude, phase_rad, snr_db, range_std_m, rate_std_mps and range_rate_correlation. It
    describes the target at time_s, when the frame starts to leave. A frame with NaN samples is
    skipped.


    File, if given, is overwritten and gets the detections as they come: .csv, .jsonl or .ndjson for
    JSON Lines, or .txt for a table.

file_format: 1
