id: otfs_radar_device_source
label: OTFS Device Source
category: '[OTFS Radar]'
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: raw
    default: 'sdr'

outputs:
-   label: rx
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(device, otfs_radar.DeviceSettings) }
- ${ device.mode != 'transmit' }

templates:
    imports: from gnuradio import otfs_radar
    make: (${device}).source

documentation: >-
    What an OTFS Device receives, with the driver's tags rx_time, rx_rate and rx_freq. This is
    gr-uhd's or gr-soapy's own source.

file_format: 1
