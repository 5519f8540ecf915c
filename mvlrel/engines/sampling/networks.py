"""A network's flow or connectivity in many samples at once, with no diagram."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import LimitError
from mvlrel.model.networks.network import Network

Array = NDArray[Any]


def network_values(network: Network, values: Array) -> tuple[Array, int]:
    """From a row of whole capacities for each argument: each sample's value, and their unit."""
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    unit = int(np.gcd.reduce(values, axis=None)) or 1
    if (values // unit).max() >= 2**30 // (len(values) + 1):
        raise LimitError("simulate needs capacities of at most about seven digits; round them")
    columns = np.ascontiguousarray((values // unit).T, np.int32)
    _, firsts, inverse = np.unique(columns.view(f"V{4 * len(values)}").ravel(), True, True)
    graph, sources, ends = _side_by_side(network, columns[firsts])
    start, end = graph.shape[0] - 2, graph.shape[0] - 1
    if network.is_flow:
        flows = maximum_flow(graph, start, end).flow[[start]].toarray()[0, sources]
        return flows[inverse], unit
    reached = np.zeros(end + 1, bool)
    reached[breadth_first_order(graph, start, return_predecessors=False)] = True
    return np.asarray(np.all(reached[ends[inverse]], axis=1), np.int64), 1


def _side_by_side(network: Network, samples: Array) -> tuple[Any, Array, Array]:
    """One graph with a copy of the network for each sample, and each copy's source and terminals.

    Its last two nodes feed all the sources and drain all the sinks.
    """
    from scipy.sparse import csr_matrix

    # A node that can fail is split in two, and its capacity joins its way in to its way out.
    exits = {node: len(network.nodes) + index for index, node in enumerate(network.failing)}
    arcs = [(*arc, owner) for owner, arc in enumerate(exits.items(), len(network.edges))]
    for owner, (u, v, directed) in enumerate(network.edges):
        arcs += [(exits.get(a, a), b, owner) for a, b in [(u, v), (v, u)][: 2 - directed] if a != b]
    tails, heads, owners = np.array(arcs, np.int64).reshape(-1, 3).T
    count, size = len(samples), len(network.nodes) + len(exits)
    offsets: Array = np.arange(count)[:, None] * size
    sources = offsets[:, 0] + network.terminals[0]
    ends = offsets + np.array([exits.get(node, node) for node in network.terminals])
    start, end = np.full(count, count * size), np.full(count, count * size + 1)
    ample = np.full(2 * count, samples.sum(axis=1).max() + 1)
    capacities = np.concatenate([samples[:, owners].ravel(), ample]).astype(np.int32)
    tails = np.concatenate([(offsets + tails).ravel(), start, ends[:, -1]])
    heads = np.concatenate([(offsets + heads).ravel(), sources, end])
    graph = csr_matrix((capacities, (tails, heads)), shape=(count * size + 2,) * 2)
    graph.eliminate_zeros()
    return graph, sources, ends
