"""A user's program, written for the first release. It prints what it finds as JSON."""

import json

import pullkit as pk

gene = pk.SelfRegulatingGene(400, 0.2, 0.562, 4)
bursts = pk.MRNAProtein(100, 0.2, 0.562, 4, 2, 10)
network = pk.Network(
    ["n"],
    [({"n": 1}, lambda n, k: 15 + k * n**4 / (n**4 + 55**4)), ({"n": -1}, lambda n: n)],
    up=[({"n": 1}, lambda: 100)],
    down=[({"n": -1}, lambda n: n)],
    parameters={"k": 90},
)
pulse, ramp = pk.Pulse("up", 0.2, 1), pk.ShapedPulse.ramp("down", 0, 0.4, 1, steps=5)
later = pk.exact.distribution(gene, start=[90], times=[0.5, 1], pulse=pulse)
path = pk.wkb.optimal_path(gene, pulse)
pulses = [
    pk.Pulse(direction, force, duration)
    for direction in ("up", "down")
    for force in (0.1, 0.2, 0.3)
    for duration in (0.5, 1)
]
counts = pk.inference.simulate_counts(gene, pulses, rng=0)
counts["switched"] = (counts["probability"] * counts["total"]).round().astype(int)
fit = pk.fit(pk.read_counts(counts), gene.replace(N=300), fixed={"alpha0": 0.2})
plan = pk.inference.design(gene, conditions=6, max_force=1, max_duration=4, free=("N", "beta", "h"))

numbers = {
    "fixed points": list(gene.fixed_points),
    "probabilities": [
        pk.exact.switching_probability(model, given)
        for model in (gene, bursts, network)
        for given in (pulse, ramp)
    ],
    "lifetime": [pk.exact.mean_switching_time(gene, "up")],
    "distribution": [*later.times, *later.marginal("protein")[:, 150]],
    "path": [path.action, path.energy, pk.wkb.barrier(pk.Langevin(400, 0.2, 0.562, 4), "up")],
    "fit": [fit.model.N, fit.parameters["h"].estimate, *fit.barriers["up"], fit.reliable],
    "plan": [plan.errors["up"]],
}
names = {
    "Fit": [name for name in dir(fit) if name[0] != "_"],
    "Fit.to_dict": list(fit.to_dict()),
    "Fit.curves": list(fit.curves(3)),
    "Fit.landscape": list(fit.landscape()),
    "Design.table": list(plan.table()),
    "Distribution": [name for name in dir(later) if name[0] != "_"],
    "simulate_counts": list(counts),
}
print(json.dumps({"numbers": numbers, "names": names}, default=float))
