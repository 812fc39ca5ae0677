import { expect, test } from "vitest";
import { expectWithin, MEAN, PUT, PUT_VALUE, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });

test.each([
  ["price", (signal) => engine.price(PUT, { ...MEAN, signal })],
  ["a closed form", (signal) => engine.price({ ...PUT, expiry: 0 }, { signal })],
  [
    "impliedVolatility",
    (signal) => engine.impliedVolatility({ ...PUT, exercise: "european" }, 4, { signal }),
  ],
  ["priceColumns", (signal) => engine.priceColumns({ ...PUT, exercise: "european" }, { signal })],
])("a timer can end a loop of %s", async (_, call) => {
  const signal = AbortSignal.timeout(50);
  const loop = async () => {
    for (let count = 0; count < 200_000; count++) await call(signal);
  };
  await expect(loop()).rejects.toMatchObject({ name: "TimeoutError" });
});

/** The most ticks of `work`'s own clock that pass within one turn of the event loop, as a share of all. */
async function longestTurn(work) {
  let [ticks, last, longest, isDone] = [0, 0, 0, false];
  const turn = () => {
    [longest, last] = [Math.max(longest, ticks - last), ticks];
    if (!isDone) setImmediate(turn);
  };
  turn();
  await work(() => ticks++);
  isDone = true;
  turn();
  return longest / ticks;
}

test.each([
  [MEAN, 2000],
  [{ realizations: 4, tolerance: 1 }, 400],
])("concurrent calls with %j end about in order, and not all in one turn", async (options, count) => {
  const order = [];
  const share = await longestTurn((tick) =>
    Promise.all(
      Array.from({ length: count }, (_, i) => engine.price(PUT, options).then(() => order.push(i) && tick())),
    ),
  );
  expect(Math.max(...order.map((call, place) => Math.abs(call - place)))).toBeLessThanOrEqual(128);
  expect(share).toBeLessThan(0.34);
});

test("a contract with 4,096 dividends lets the event loop turn", async () => {
  const dividends = Array.from({ length: 4096 }, (_, k) => ({ time: (k + 1) / 4097, amount: 0.001 }));
  const share = await longestTurn((tick) =>
    engine.price({ ...PUT, dividends, volatility: () => (tick(), 0.2) }, MEAN),
  );
  expect(share).toBeLessThan(0.25);
});

test("a call that waits its turn can be cancelled", async () => {
  const [long, short] = [new AbortController(), AbortSignal.timeout(30)];
  const busy = Array.from({ length: 4 }, () =>
    engine.price(PUT, { ...MEAN, nodes: 8000, signal: long.signal }).catch(() => undefined),
  );
  await expect(engine.price(PUT, { ...MEAN, signal: short })).rejects.toMatchObject({ name: "TimeoutError" });
  long.abort();
  await Promise.all(busy);
  expectWithin((await engine.price(PUT, MEAN)).price, PUT_VALUE, 4e-3);
});
