// Compiled strictly and never run: what the types promise today, and the upgrade step of docs/api.md.
import type { Barrier, Contract, Dividend, Engine, PriceOptions } from "../../dist/node.js";

export async function greeksAreThere(
  engine: Engine,
  contract: Contract,
  options: PriceOptions,
): Promise<number[]> {
  const one = await engine.price(contract, { greeks: true });
  const [listed] = await engine.priceAll([contract], { method: "mean", greeks: true });
  const simulated = await engine.simulate(contract, { greeks: true, paths: 1 });
  const terms = { type: "put", spot: 36, strike: 40, expiry: 1, rate: 0.06 } as const;
  const priced = await engine.priceColumns({ ...terms, volatility: 0.2 }, { greeks: true });
  const solved = await engine.impliedVolatilityColumns({ ...terms, price: 4 }, { greeks: true });
  // @ts-expect-error Nothing says that these options ask for it.
  const unknown: number = (await engine.price(contract, options)).greeks.vega;
  // @ts-expect-error They were not asked for.
  const absent: number = (await engine.price(contract, { greeks: false })).greeks.vega;
  // @ts-expect-error A misspelt option is still refused.
  await engine.price(contract, { greeks: true, sead: 1 });
  return [
    one.greeks.vega,
    one.greekErrors.rho,
    listed.greeks.rho,
    simulated.greeks.vega,
    priced.vega[0],
    solved.greekErrors.delta[0],
    unknown,
    absent,
  ];
}

type SimpleContract = Contract & { barrier?: Barrier; dividends?: readonly Dividend[] };

export function readAsAt9ad62e7(engine: Engine, contract: SimpleContract): number[] {
  void engine.price(contract);
  const barrier: Barrier | undefined = contract.barrier;
  const dividends: readonly Dividend[] = contract.dividends ?? [];
  return [
    contract.barrier ? contract.barrier.level : 0,
    barrier?.level ?? 0,
    ...dividends.map(({ amount }) => amount),
  ];
}
