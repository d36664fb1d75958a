"""Writes the reference counts that ../simulator.rs checks, which builds the same traces.

    pip install pycachesim==0.3.1
    python pycachesim.py > pycachesim.tsv

Every access is a load, since the simulator under test treats reads and writes alike.
"""

from importlib.metadata import version
from itertools import product

from cachesim import Cache, CacheSimulator, MainMemory

# Sets, ways and line size.
CACHES = [(64, 8, 64), (64, 12, 64), (128, 1, 32), (1, 16, 64), (48, 4, 128), (16, 2, 16)]


def scattered(n):
    """Unaligned accesses of 1 to 16 bytes within n KiB, from a linear congruential generator."""
    state = 1
    for _ in range(20000):
        state = (state * 1664525 + 1013904223) % 2**32
        yield (state >> 8) % (n * 1024), 1 + (state >> 28)


def matmul(n):
    """c[i][j] += a[i][k] * b[k][j] on 24 x 24 blocks of f64 tables with rows of n."""
    for i, j, k in product(range(24), repeat=3):
        for table, row, column in [(0, i, k), (1, k, j), (2, i, j)]:
            yield 8 * ((24 * table + row) * n + column), 8


def transpose(n):
    """b[j][i] = a[i][j] on n x n tables of f32."""
    for i, j in product(range(n), repeat=2):
        yield 4 * (i * n + j), 4
        yield 4 * (n * n + j * n + i), 4


def misses(trace, sets, ways, line):
    memory, cache = MainMemory(), Cache("L1", sets, ways, line, "LRU")
    memory.load_to(cache)
    memory.store_from(cache)
    simulator = CacheSimulator(cache, memory)
    for address, length in trace:
        simulator.load(address, length=length)
    return cache.stats()["MISS_count"]


print(f"# LRU misses counted by pycachesim {version('pycachesim')}. Written by pycachesim.py.")
print("trace", "n", "sets", "ways", "line", "misses", sep="\t")
for trace, sizes in [(scattered, [8, 64]), (matmul, [24, 171, 512]), (transpose, [100, 128])]:
    for n, cache in product(sizes, CACHES):
        print(trace.__name__, n, *cache, misses(trace(n), *cache), sep="\t")
