id: otfs_radar_window
label: OTFS Window
category: '[OTFS Radar]/Settings'
flags: [python, show_id, not_dsp]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: 'waveform'
-   id: nearest_m
    label: Nearest (m)
    dtype: real
    default: '500e3'
-   id: farthest_m
    label: Farthest (m)
    dtype: real
    default: '519e3'
-   id: lowest_mps
    label: Lowest Rate (m/s)
    dtype: real
    default: '15e3'
-   id: highest_mps
    label: Highest Rate (m/s)
    dtype: real
    default: '16e3'
-   id: follow
    label: Follow Tracks
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if follow else 'part' }
-   id: along
    label: Move Along
    dtype: raw
    default: 'None'
    hide: ${ 'part' if along is None else 'none' }
-   id: acceleration_mps2
    label: Accelerations (m/s²)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if acceleration_mps2 is None else 'none' }

# check() returns None, or raises the error that GRC then shows.
value: >-
    ${ otfs_radar.Window((nearest_m, farthest_m), (lowest_mps, highest_mps),
    acceleration_mps2=acceleration_mps2).check(waveform)
    or otfs_radar.Window((nearest_m, farthest_m), (lowest_mps, highest_mps), bool(follow), along,
    acceleration_mps2) }

asserts:
- ${ isinstance(waveform, otfs_radar.Waveform) }

templates:
    imports: from gnuradio import otfs_radar
    var_make: >-
        self.${id} = ${id} = otfs_radar.Window((${nearest_m}, ${farthest_m}),
        (${lowest_mps}, ${highest_mps}), bool(${follow}), ${along}, ${acceleration_mps2})

documentation: >-
    A variable that holds the ranges and rates to search. The other blocks look for the ID
    "search_window" by default, because GRC reserves "window". It is fixed once the flowgraph
    starts.


    Range is the whole path in metres, transmitter to target to receiver, when a frame starts to
    leave. A positive rate approaches.


    Waveform: the window's size is checked against the limits for this waveform.


    These are the ranges and rates of frame 0. With Move Along, an OTFS Target or an orbit, the
    window then moves as much as that does. With Follow Tracks it also moves to keep the tracked
    targets inside.


    Accelerations: None, or (lowest, highest) to search these too within each frame. Long frames,
    such as a pulsed radar's, need that when no path is predicted.

file_format: 1
