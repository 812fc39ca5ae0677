// The claims that need no figure: how the total rate grows, and two limits.
import { significant } from "../../base/common/format.js";
import { expectedSteps } from "../../finance/models/paper-processes.js";
import { fittedOrder } from "../../base/numerics/statistics.js";
import { jumpingAssetPrice } from "./asset-monte-carlo.js";
import {
  CALL,
  exactCall,
  type Findings,
  type Laboratory,
  scaled,
  setupOf,
  SHORT_CALL,
  sweepOptions,
} from "./setting.js";

const verdictOn = (holds: boolean): string => (holds ? "Holds." : "Not confirmed by this run.");

export function totalRates(): Findings {
  const nodes = [100, 200, 400, 800];
  const [uniform, single, sweep] = (["uniform", "non-uniform", "sweep"] as const).map((process) =>
    fittedOrder(
      nodes,
      nodes.map((count) => expectedSteps(setupOf(SHORT_CALL, { process, nodes: count, alpha: 0.1 }), 1)),
    ),
  );
  const measured = `Fitted exponents of 1/Δ, at a fixed share moved: ${uniform.toFixed(2)} (uniform), ${single.toFixed(2)} (non-uniform), ${sweep.toFixed(2)} (sweep).`;
  const holds = [uniform - 3, single - 3, sweep - 2].every((gap) => Math.abs(gap) < 0.1);
  const verdict = holds
    ? "Holds. But a sweep touches every node, so the work still grows as 1/Δ³."
    : verdictOn(false);
  return {
    claims: [
      { claim: "The total rate grows as 1/Δ³ for single jumps and 1/Δ² for sweeps", measured, verdict },
    ],
  };
}

export async function fixedStepError({ engine }: Laboratory): Promise<Findings> {
  const [steps, gaps]: number[][] = [[], []];
  for (const alpha of [2e-4, 1e-4, 5e-5, 2.5e-5]) {
    const [fixed, exponential] = await Promise.all(
      (["fixed", "exponential"] as const).map((waiting) =>
        engine.price(SHORT_CALL, { ...sweepOptions(alpha), method: "mean", waiting }),
      ),
    );
    steps.push(1 / fixed.run.steps);
    gaps.push(Math.abs(fixed.price - exponential.price));
  }
  const order = fittedOrder(steps, gaps);
  const measured = `Exact means with fixed steps and with exponential waits differ by ${significant(gaps[0], 2)} at ${Math.round(1 / steps[0])} steps and ${significant(gaps[3], 2)} at ${Math.round(1 / steps[3])}: order ${order.toFixed(2)}.`;
  return {
    claims: [
      {
        claim: "The fixed step's error vanishes with the step",
        measured,
        verdict: verdictOn(Math.abs(order - 1) < 0.1),
      },
    ],
  };
}

export async function jumpingAsset(laboratory: Laboratory): Promise<Findings> {
  const claim = "Jumps of ±δs in the asset give Black-Scholes as δs shrinks";
  const { main } = laboratory.backends;
  if (main.kind === "cpu")
    return {
      claims: [
        { claim, measured: "This is a WGSL kernel, and there is no adapter.", verdict: "Not measured." },
      ],
    };
  const exact = exactCall(CALL.spot, SHORT_CALL.expiry);
  const runs = [];
  for (const jump of [24, 12, 6, 3, 1.5]) {
    const { mean, standardError } = await jumpingAssetPrice(
      main,
      SHORT_CALL,
      jump,
      scaled(laboratory, 8e6, 1e5),
      1,
    );
    runs.push({ jump, error: mean - exact, standardError });
  }
  const [first, last] = [runs[0], runs[runs.length - 1]];
  const errors = runs.map(({ jump, error }) => `${significant(error, 2)} at δs = ${jump}`).join(", ");
  const measured = `Error on a price of ${significant(exact)}: ${errors}; each ± ${significant(last.standardError, 1)}.`;
  return {
    claims: [
      {
        claim,
        measured,
        verdict: verdictOn(Math.abs(last.error) < Math.abs(first.error) / 20 + 3 * last.standardError),
      },
    ],
  };
}
