#!/usr/bin/env python3
"""Simulate one target in a flowgraph, and print its range and rate in every frame."""

from gnuradio import gr, otfs_radar


def show(result: otfs_radar.FrameResult) -> None:
    for found in result.detections:
        print(
            f"frame {result.frame}: {found.range_m:.2f} m, {found.rate_mps:.2f} m/s, "
            f"{found.snr_db:.1f} dB"
        )


def main() -> None:
    waveform = otfs_radar.Waveform(
        carrier_hz=4e9, spacing_hz=15e3, subcarriers=512, symbols=128, guard_samples=512
    )
    window = otfs_radar.Window(range_m=(500e3, 519e3), rate_mps=(15e3, 16e3))
    target = otfs_radar.Target.at_snr(waveform, range_m=512_345.6, rate_mps=15_543.2, snr_db=30)

    transmitter = otfs_radar.Transmitter(waveform, frames=8)
    channel = otfs_radar.MigrationChannel(
        waveform.sample_rate_hz,
        waveform.carrier_hz,
        [target],
        noise_power=1.0,
        frame_samples=waveform.frame_samples,
    )
    receiver = otfs_radar.Receiver(waveform, window, targets=1, on_frame=show)

    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, channel, (receiver, 0))
    flowgraph.connect(transmitter, (receiver, 1))
    otfs_radar.run(flowgraph)


if __name__ == "__main__":
    main()
