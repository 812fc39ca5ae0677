// The paper's closing proposal: Bouchaud and Sornette's hedge, for markets that have no perfect one.
import { significant } from "../../base/common/format.js";
import { hedge } from "../hedge/hedge.js";
import type { Contract } from "../../finance/models/registry.js";
import { fittedOrder } from "../../base/numerics/statistics.js";
import { type Findings, type Laboratory, scaled, SHORT_CALL } from "./setting.js";
import type { Series } from "./svg-chart.js";

const REBALANCES = [4, 8, 16, 32, 64, 128, 256];
const MARKETS: Record<string, Contract> = {
  "Black-Scholes": SHORT_CALL,
  Jumps: {
    ...SHORT_CALL,
    model: { kind: "merton", intensity: 0.5, meanLogJump: -0.25, jumpVolatility: 0.15 },
  },
};

type Measured = Record<"rebalances" | "lattice" | "optimal" | "delta" | "error", number> & { market: string };

export async function residualRisk(laboratory: Laboratory): Promise<Findings> {
  const paths = scaled(laboratory, 4e5, 1e4);
  const rows: Measured[] = [];
  for (const [market, contract] of Object.entries(MARKETS)) {
    for (const rebalances of REBALANCES) {
      const best = await hedge(laboratory.engine, contract, { rebalances, paths });
      const { simulated } = await hedge(laboratory.engine, contract, {
        rebalances,
        paths,
        strategy: "delta",
      });
      const { standardDeviation: optimal, standardDeviationError: error } = best.simulated;
      rows.push({
        market,
        rebalances,
        lattice: best.residualRisk,
        optimal,
        delta: simulated.standardDeviation,
        error,
      });
    }
  }
  const [plain, jumping] = Object.keys(MARKETS).map((name) => rows.filter(({ market }) => market === name));
  const seriesOf = (
    label: string,
    marks: Series["marks"],
    own: Measured[],
    column: "lattice" | "optimal" | "delta",
  ): Series => ({
    label,
    marks,
    points: own.map((row) => [row.rebalances, row[column]]),
  });
  const [fall, level] = [plain, jumping].map((own) =>
    fittedOrder(
      REBALANCES.slice(-3),
      own.slice(-3).map(({ lattice }) => lattice),
    ),
  );
  const last = jumping[jumping.length - 1];
  const holds = Math.abs(fall + 0.5) < 0.03 && level > -0.1 && last.optimal < last.delta;
  return {
    figures: [
      {
        name: "figure-8-residual-risk",
        caption:
          "What no hedge removes. Without jumps it falls as one over the root of the rebalances; with them it levels off, and the delta is no longer the best hedge.",
        chart: {
          title: "The risk that is left",
          subtitle: "A one-year call at the money. Lines: the lattice. Squares: hedged paths.",
          x: { label: "Rebalances", log: true },
          y: { label: "Standard deviation of the profit", log: true },
          series: [
            seriesOf("Black-Scholes", "line", plain, "lattice"),
            seriesOf("Black-Scholes", "squares", plain, "optimal"),
            seriesOf("Jumps, least risk", "line", jumping, "lattice"),
            seriesOf("Jumps, least risk", "squares", jumping, "optimal"),
            seriesOf("Jumps, delta", "squares", jumping, "delta"),
          ],
        },
        table: {
          columns: [
            "market",
            "rebalances",
            "least risk",
            "simulated",
            "simulated with the delta",
            "standard error",
          ],
          rows: rows.map(({ market, rebalances, lattice, optimal, delta, error }) => [
            market,
            rebalances,
            lattice,
            optimal,
            delta,
            error,
          ]),
        },
      },
    ],
    claims: [
      {
        claim: "Where no hedge is perfect, the approach extends to Bouchaud and Sornette's",
        measured: `The least risk goes with the rebalances to the power ${fall.toFixed(2)} under Black-Scholes, and ${level.toFixed(2)} with jumps. There ${last.rebalances} rebalances leave ${significant(last.lattice)} on the lattice and ${significant(last.optimal)} ± ${significant(last.error, 1)} on paths; the delta leaves ${significant(last.delta)}.`,
        verdict: holds
          ? "Holds. The risk comes from paths of the asset, not from the spread of realizations, which α sets freely."
          : "Not confirmed by this run.",
      },
    ],
  };
}
