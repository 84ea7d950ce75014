"""What can go wrong, or be done, in the middle of a run. Each is a function of the world, under a feature's name."""

from tests.simulation.faults import clients, combinations, exchange, links, operator, process, strangers

FAULTS = {
    name: fault
    for module in (clients, strangers, exchange, links, operator, process, combinations)
    for name, fault in module.ALL.items()
}
