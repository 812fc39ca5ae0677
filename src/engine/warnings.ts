// What a result says about numbers that the caller should not take at face value.
import type { Rate } from "../contract/term-structure.js";
import { missedTolerance } from "../contract/tolerance.js";
import type { Contract } from "../models/registry.js";
import { overridesPlan, type Task, toleranceOf } from "../plan/task.js";

export function toleranceWarnings(
  task: Task,
  errorEstimate: number,
  sampling: number,
  needed: number,
): string[] {
  const { contract, settings } = task;
  const tolerance = toleranceOf(task) * contract.strike;
  if (errorEstimate <= tolerance) return [];
  let remedy = overridesPlan(settings)
    ? "Leave nodes, batches and alpha to the planner, or raise nodes and batches."
    : "The planner reached its limit of work; set nodes and batches to go further.";
  if (sampling > errorEstimate / 2) {
    remedy = `Most of it is sampling error: use more realizations${needed > 0 ? ` (about ${needed.toPrecision(1)})` : ""}, a smaller alpha, or method "mean".`;
  } else if (settings.process !== "folded")
    remedy = 'The paper\'s processes converge slowly: use more nodes, or process "folded".';
  return [`${missedTolerance(tolerance, errorEstimate)} ${remedy}`];
}

/** A dividend, spread over a few days, is a huge yield and no slip. */
function lasting(rate: Rate): readonly number[] {
  return typeof rate === "number"
    ? [rate]
    : rate.values.filter(
        (_, i) => (rate.times[i + 1] === undefined ? 1 : rate.times[i] - (rate.times[i - 1] ?? 0)) > 0.04,
      );
}

/** Values that are legal but were probably typed as percentages. */
export function unitWarnings(contract: Pick<Contract, "rate" | "dividendYield" | "volatility">): string[] {
  const { rate, dividendYield = 0, volatility = 0 } = contract;
  if ([rate, dividendYield, volatility].every((value) => typeof value === "number" && Math.abs(value) < 1))
    return [];
  const suspects: [string, readonly number[], number, string][] = [
    ["rate", lasting(rate), 1, "rates"],
    ["dividendYield", lasting(dividendYield), 1, "yields"],
    ["volatility", typeof contract.volatility === "number" ? [contract.volatility] : [], 5.5, "volatilities"],
  ];
  return suspects.flatMap(([field, values, threshold, plural]) => {
    const value = values.find((candidate) => Math.abs(candidate) >= threshold);
    if (value === undefined) return [];
    const [percent, fraction] = [value * 100, value / 100].map((x) => Number(x.toPrecision(6)));
    return [
      `${field} ${value} means ${percent}% a year: ${plural} are fractions, so ${value}% is ${fraction}.`,
    ];
  });
}
