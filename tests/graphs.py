"""Short ways to run flowgraphs in tests."""

import numpy as np
from gnuradio import blocks, gr
from gnuradio import otfs_radar as otfs


def source(samples, tags=()):
    return blocks.vector_source_c(np.ravel(samples).astype(np.complex64), tags=list(tags))


def collect(*chain):
    """Run the blocks in a row; return the samples and the (offset, key, value) of the tags."""
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(*chain, sink)
    otfs.run(flowgraph)
    tags = [gr.tag_to_python(tag) for tag in sink.tags()]
    return np.array(sink.data()), [(tag.offset, tag.key, tag.value) for tag in tags]


def receive(waveform, window, rx, tx, **options):
    """Run a Receiver on two arrays; return its results and the block."""
    results, flowgraph = [], gr.top_block()
    receiver = otfs.Receiver(waveform, window, on_frame=results.append, **options)
    flowgraph.connect(source(rx), (receiver, 0))
    flowgraph.connect(source(tx), (receiver, 1))
    otfs.run(flowgraph)
    return results, receiver
