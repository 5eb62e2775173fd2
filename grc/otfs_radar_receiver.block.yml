id: otfs_radar_receiver
label: OTFS Receiver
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
-   id: reference
    label: Reference
    dtype: enum
    options: [samples, symbols]
    option_labels: [Samples, Symbols]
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
        otfs_radar.Receiver(${waveform}, ${window}, reference='${reference}', path=${path},
        settings=${settings})

documentation: >-
    A Receive Gate and an Estimator Sink in one block. It uses every sample that an echo from the
    window can reach.


    Input rx: received samples at M × spacing samples a second. The first is taken when the first
    frame starts to leave. No tags are needed.


    Input ref (Reference): the transmitted Samples, or the Symbols of a Symbol Source. Its
    otfs_frame tags, if any, number the detections.


    Each detection goes out on the message port as a dictionary with frame, time_s, range_m,
    rate_mps, amplitude, phase_rad, snr_db, range_std_m, rate_std_mps and range_rate_correlation. It
    describes the target at time_s, when the frame starts to leave. A frame with NaN samples is
    skipped.


    File, if given, is overwritten and gets the detections as they come: .csv, .jsonl or .ndjson for
    JSON Lines, or .txt for a table.

file_format: 1
