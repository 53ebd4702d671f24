"""The `nowait` suite: Taillard's instances as no-wait flow shops."""

from collections.abc import Mapping
from functools import partial

from ..problems.random_keys.flowshop import FlowShopProblem
from ..scheduling.flowshop_files import Shop, describe_flow_shop
from ..scheduling.taillard import INSTANCES, TaillardInstance
from .entry import Entry, Request


def _build(instance: TaillardInstance, request: Request) -> FlowShopProblem:
    return FlowShopProblem(request.name, Shop(instance.times()), instance.optimum, recipe=request.recipe)


def entries(suite: str) -> Mapping[str, Entry]:
    return {
        name: Entry(
            description=describe_flow_shop(instance.jobs, instance.machines),
            build=partial(_build, instance),
            dims=(instance.jobs,),
            default_dim=instance.jobs,
            no_shift="only the order of its keys counts",
        )
        for name, instance in INSTANCES.items()
    }
