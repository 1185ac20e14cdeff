"""Term insurance beside pyliferisk, and the threshold model's time: `make bench`."""

import timeit
import tracemalloc

import numpy as np
import pyliferisk

import lifetab as lt

Q = np.append(lt.LAWS["makeham"](A=0.00022, B=2.7e-6, C=1.124).q(range(20, 130)), 1)
TABLE = lt.life_table(lt.Experience(range(20, 131), qx=Q))


def milliseconds(job, repeat=31):
    return 1000 * np.median(timeit.repeat(job, number=1, repeat=repeat))


def policies(count):
    rng = np.random.default_rng(0)
    return rng.integers(20, 71, count), rng.integers(5, 31, count)


def peer_table():
    return pyliferisk.Actuarial(nt=[20, *(1000 * Q).tolist()], i=0.05)


if __name__ == "__main__":
    age, term = policies(10_000)
    pairs = list(zip(age.tolist(), term.tolist(), strict=True))
    basis, table = lt.Valuation(TABLE, 0.05), peer_table()

    def peer(table):
        return [pyliferisk.Axn(table, x, n) for x, n in pairs]

    np.testing.assert_allclose(basis.insurance(age, term), peer(table), rtol=1e-9)
    for name, ours, theirs in [
        ("columns ready", lambda: basis.insurance(age, term), lambda: peer(table)),
        (
            "columns too",
            lambda: lt.Valuation(TABLE, 0.05).insurance(age, term),
            lambda: peer(peer_table()),
        ),
    ]:
        print(
            f"10,000 policies, {name}: {milliseconds(theirs) / milliseconds(ours):.0f} times faster"
        )

    age, term = policies(1_000_000)
    time = milliseconds(lambda: lt.Valuation(TABLE, 0.05).insurance(age, term), 5)
    tracemalloc.start()
    lt.Valuation(TABLE, 0.05).insurance(age, term)
    print(f"A million policies: {time:.0f} ms, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()

    deaths = np.random.default_rng(0).multinomial(120_000, -np.diff(np.linspace(1, 0, 26) ** 10))
    centenarians, cnsf = lt.cohort(range(100, 125), deaths), lt.read("cnsf")
    time = milliseconds(lambda: lt.threshold_model(centenarians, 100))
    print(f"Threshold model, N given: {time:.0f} ms")
    print(f"Threshold model, N chosen: {milliseconds(lambda: lt.threshold_model(cnsf), 9):.0f} ms")
