"""`python fit_job.py COUNTS B OPTIONS` times one fit of the mRNA-protein model in a new process.

It prints JSON. It uses only calls that the first release had, so it can time that too.
"""

import json
import sys
import time

from jobs import peak_bytes

import pullkit as pk

if __name__ == "__main__":
    truth = pk.paper.MRNA[int(sys.argv[2])]
    small, pulse = truth.replace(N=200), pk.Pulse("down", 0.3, 30)
    pk.exact.switching_probability(small, pulse), pk.wkb.action(small, pulse)  # compiles
    fit, started = pk.fit, time.perf_counter()
    result = fit(sys.argv[1], truth.replace(N=1200, beta=0.56, h=5), **json.loads(sys.argv[3]))
    seconds = time.perf_counter() - started
    print(json.dumps({"seconds": seconds, "bytes": peak_bytes(), "barriers": result.barriers}))
