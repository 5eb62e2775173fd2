id: otfs_radar_estimator_settings
label: OTFS Estimator Settings
category: '[OTFS Radar]/Settings'
flags: [python, show_id, not_dsp]

parameters:
-   id: method
    label: Method
    dtype: enum
    options: [ml]
    option_labels: [Maximum likelihood]
-   id: count
    label: Target Count
    dtype: enum
    options: [known, unknown]
    option_labels: [Known, Unknown]
    hide: part
-   id: targets
    label: Targets
    dtype: int
    default: '1'
    hide: ${ 'none' if count == 'known' else 'all' }
-   id: false_alarm
    label: False-Alarm Rate
    dtype: real
    default: '1e-3'
    hide: ${ 'none' if count == 'unknown' else 'all' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
-   id: repeatable
    label: Repeatable
    dtype: bool
    default: 'False'
    hide: part

value: >-
    ${ otfs_radar.EstimatorSettings(method=method, threads=threads, repeatable=repeatable,
    **({'targets': targets} if count == 'known' else {'false_alarm': false_alarm})) }

# Quoted keys: GRC would take keyword arguments for variables of the same name.
templates:
    imports: from gnuradio import otfs_radar
    var_make: |-
        self.${id} = ${id} = otfs_radar.EstimatorSettings(**{
            'method': '${method}',
        % if count == 'known':
            'targets': ${targets},
        % else:
            'false_alarm': ${false_alarm},
        % endif
            'threads': ${threads},
            'repeatable': bool(${repeatable}),
        })

documentation: >-
    A variable that holds the estimator's settings. The Estimator Sink and the Receiver look for the
    ID "estimator" by default. It is fixed once the flowgraph starts.


    Target Count: if Known, each frame gives that many Targets. If Unknown, False-Alarm Rate is the
    chance of any false detection in a frame.


    Threads: how many work on one frame.


    Repeatable does without timed FFT plans, so that every run rounds alike.

file_format: 1
