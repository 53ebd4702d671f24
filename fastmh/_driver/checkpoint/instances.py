"""The project or flow shop that a scheduling hybrid works on, as plain data."""

import itertools
from typing import Any

import numpy as np

from ...kernels.compiler import State
from .plain import Plain, restore_array, store_array


def _project(project: Any) -> Plain:
    """Store a project, whose kernel packs its resources as bit fields, each under a guard bit."""
    amounts = np.vstack([project.capacities, project.demands])
    columns = []
    for word, guards in enumerate(project.guards.tolist()):
        tops = [bit for bit in range(guards.bit_length()) if guards >> bit & 1]
        for below, top in itertools.pairwise([-1, *tops]):
            columns.append((amounts[:, word] & (1 << top) - 1) >> below + 1)
    unpacked = np.array(columns, np.int64).reshape(-1, len(amounts)).T
    first, others = project.predecessors.first.tolist(), project.predecessors.others.tolist()
    gaps = project.predecessors.gaps.tolist() if hasattr(project, "lagged") else [0] * len(others)
    return {
        "durations": store_array(project.durations),
        "capacities": store_array(unpacked[0]),
        "demands": store_array(unpacked[1:]),
        "predecessors": [others[start:stop] for start, stop in itertools.pairwise(first)],
        "gaps": [gaps[start:stop] for start, stop in itertools.pairwise(first)],
    }


def _flow_shop(slack: Any, bound: int) -> Plain:
    return {"slack": store_array(slack), "bound": bound}


def store_instance(structure: Any) -> Plain:
    return (
        _flow_shop(structure.slack, structure.bound) if hasattr(structure, "slack") else _project(structure)
    )


def instance_in_format1(method: str, search: Any) -> Plain | None:
    """Format 1 holds the instance only inside a hybrid's state."""
    if method == "block_ils":
        return _flow_shop(search.slack, 0)  # The method does not read the bound.
    return _project(search.timeline.project) if method == "list_ga" else None


def restore_instance(stored: Plain) -> State:
    from ...kernels.scheduling.flowshop import FlowShop
    from ...kernels.scheduling.project import make_project

    if "slack" in stored:
        return FlowShop(slack=restore_array(stored["slack"]), bound=stored["bound"])
    durations, demands, capacities = (
        restore_array(stored[name]) for name in ("durations", "demands", "capacities")
    )
    links = zip(stored["predecessors"], stored["gaps"], strict=True)
    return make_project(durations, [dict(zip(*each, strict=True)) for each in links], demands, capacities)
