// Removes from a problem what cannot affect its value, before any effort is planned for it.
import { onceKnockedIn, type Problem } from "../../../finance/contract/problem.js";
import { valuesOf } from "../../../finance/contract/term-structure.js";
import { modelOf } from "../../../finance/models/registry.js";

/** The value, as a share of the strike, that a shortened horizon may lose. */
const NEGLIGIBLE = 1e-9;

/** Exercise earns interest on one side and gives up income on the other; a put's holder gets the cash. */
function ratesAtExercise({ type, rate, dividendYield }: Problem): {
  earned: readonly number[];
  forgone: readonly number[];
} {
  const [earned, forgone] = type === "put" ? [rate, dividendYield] : [dividendYield, rate];
  return { earned: valuesOf(earned), forgone: valuesOf(forgone) };
}

/** Where waiting always pays, noise could still trigger exercise, and would bias the price upward. */
export function withoutIdleExercise(problem: Problem): Problem {
  const later = onceKnockedIn(problem);
  if (later && problem.becomes) {
    const { american, exerciseTimes } = withoutIdleExercise(later);
    return { ...problem, becomes: { ...problem.becomes, american, exerciseTimes } };
  }
  if (
    !problem.american ||
    problem.knockOuts.length > 0 ||
    (problem.model && modelOf(problem.model).randomRates)
  )
    return problem;
  const { earned, forgone } = ratesAtExercise(problem);
  if (Math.max(...earned) > Math.min(0, ...forgone)) return problem;
  if (problem.type === "call")
    return { ...problem, american: false, exerciseTimes: [0, ...problem.dividends.map(({ time }) => time)] };
  return problem.dividends.length > 0 ? problem : { ...problem, american: false, exerciseTimes: [0] };
}

/**
 * When the drift carries the spot away from the money much faster than diffusion can bring it back,
 * an American's value is settled early, in a layer too thin for a grid that spans the whole life.
 */
export function withShortHorizon(problem: Problem): Problem {
  const { american, rate, dividendYield, volatility, model, localVolatility, knockOuts, dividends } = problem;
  if (!american || model || localVolatility || knockOuts.length > 0 || dividends.length > 0) return problem;
  if (typeof rate !== "number" || typeof dividendYield !== "number") return problem;
  const [[earned], [forgone]] = Object.values(ratesAtExercise(problem));
  const escape = earned - forgone - volatility ** 2 / 2;
  if (earned <= 0 || escape <= 0) return problem;
  const layer = volatility ** 2 / (2 * escape);
  const deviations = Math.sqrt(2 * Math.log(Math.max(100, layer / NEGLIGIBLE)));
  const horizon = ((deviations * volatility) / escape) ** 2;
  return horizon < problem.expiry ? { ...problem, expiry: horizon } : problem;
}
