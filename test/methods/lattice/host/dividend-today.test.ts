import { expect, test } from "vitest";
import { closedFormPrice } from "../../../../src/node.js";
import { EUROPEAN_PUT, expectWithin, MEAN, useEngine } from "../../../support/index.js";

const engine = useEngine({ backend: "cpu" });

test.each([undefined, { kind: "down-out", level: 30, rebate: 1 }])(
  "a dividend today moves the whole curve by its amount, with the barrier %j",
  async (barrier) => {
    const contract = { ...EUROPEAN_PUT, barrier };
    const { curve } = await engine.price({ ...contract, dividends: [{ time: 0, amount: 1 }] }, MEAN);
    const inner = curve.spots.flatMap((spot, i) => (spot > 25 && spot < 50 ? [[spot, curve.prices[i]]] : []));
    expect(inner.length).toBeGreaterThan(10);
    for (const [spot, price] of inner)
      expectWithin(price, closedFormPrice({ ...contract, spot: spot - 1 }), 1e-4 * contract.strike);
  },
);
