// Escrowed dividends under any model: it moves the spot less the value of the cash dividends to come.
import { escrowOf } from "../contract/dividends.js";
import type { Problem } from "../contract/problem.js";
import type { Dynamics } from "./model.js";

export function escrowed(problem: Problem, dynamicsOf: (problem: Problem) => Dynamics): Dynamics {
  const { spot, dividends, rate, localVolatility } = problem;
  const escrow = escrowOf(dividends, rate);
  const dynamics = dynamicsOf({
    ...problem,
    // Rho's bump may take the last of a spot that was nearly all dividends.
    spot: Math.max(1e-9 * spot, spot - escrow(0, true)),
    dividends: dividends
      .map(({ time, fraction }) => ({ time, amount: fraction * escrow(time, true), fraction }))
      .filter(({ fraction }) => fraction > 0),
    localVolatility: localVolatility && {
      // What is set aside changes with time, so no two times have the same row.
      knots: localVolatility.knots,
      along(time) {
        const [volatilityAt, setAside] = [localVolatility.along(time), escrow(time)];
        return (level) => volatilityAt(level + setAside);
      },
    },
  });
  return { ...dynamics, lattice: (grid) => ({ ...dynamics.lattice(grid), escrow }) };
}
