// What a product's price can have to say.
import { significant } from "../../base/common/format.js";
import { catalogue, warning } from "../../base/common/notices.js";

export const PRODUCT_NOTICES = catalogue({
  firstAssetOnly: warning(
    ({ kind }: { kind: string }) =>
      `The ${kind} reads only the first asset. For several, use a basket or a script.`,
    "market.assets",
  ),
  initialIsToday: warning(
    (_: void, say) =>
      `The note began in the past, and its levels are shares of today's spots. Give its own with ${say("initial")}.`,
    "initial",
  ),
  weightsAreNotWhole: warning(
    ({ total }: { total: number }) => `The weights add up to ${significant(total, 4)}, and not to 1.`,
    "performance",
  ),
  barrierFromFixings: warning(
    () =>
      "The barrier is continuous, and only the fixings tell whether it was breached before today. Say so with redemption.breached.",
    "redemption.breached",
  ),
  levelIsShare: warning(
    ({ field }: { field: string }, say) => `${say(field)} is very large for a share, where 0.7 means 70%.`,
  ),
  extremesFromFixings: warning(
    (_: void, say) =>
      `All past fixings count among the extremes. If the product began later, or its terms hold them already, set ${say("extremesFrom")}.`,
    "extremesFrom",
  ),
  rightToday: warning(({ kind, amount }: { kind: "exercise" | "cancel"; amount: number }) =>
    kind === "exercise"
      ? `Exercise today pays ${significant(amount, 6)}, which is more than the price. The price is that of holding on.`
      : `The issuer can cancel today for ${significant(amount, 6)}, which is less than the price. The price is that of a product that goes on.`,
  ),
  neverPays: warning(
    () => "Nothing is paid on any date to come: no pay, exercise or cancel can be reached with an amount.",
    "events",
  ),
  productIsOver: warning(() => "The product has ended by today, so its price is only what it still owes."),
  productTolerance: warning(
    (
      {
        tolerance,
        error,
        cause,
      }: {
        tolerance: number;
        error: number;
        cause: "paths" | "work" | "steps" | "rounding" | "exercise" | "model";
      },
      say,
    ) => {
      const remedies = {
        paths: `Raise ${say("paths")}, or leave it out.`,
        work: `The run reached its limit of work; set ${say("paths")} to go further.`,
        steps: "The time steps could not be made short enough for this model.",
        exercise:
          "The bounds could not be brought closer. Naming what the choice rests on may help, as in exercise(amount, average).",
        model: `The model is too violent for its approximation: lower ${say("xi")} or ${say("eta")}.`,
        rounding: "Paths run in f32, whose rounding allows no less.",
      };
      return `The tolerance of ${significant(tolerance, 2)} was not met: the error may be up to ${significant(error, 2)}. ${remedies[cause]}`;
    },
    "tolerance",
  ),
  rarePayoff: warning(
    ({ paths, telling }: { paths: number; telling: number }, say) =>
      `The payoff is rare: ${telling === 0 ? `all ${paths} paths paid the same` : `about ${telling} of ${paths} paths make up its variation`}. The standard error cannot be trusted, so the error estimate was widened. More ${say("paths")} may help.`,
    "paths",
  ),
  ranInF64: warning(
    () =>
      "The script needs more range, precision or code than a kernel in f32 has, so all paths ran in f64 on the CPU, which is much slower.",
  ),
  notANumber: warning(
    ({ field, line, column, text }: { field: string; line: number; column: number; text: string }) =>
      `On some paths ${text} is not a number (${field}, line ${line}, column ${column}), as the log or root of a negative number is not. Every comparison with it counts as false, and all paths ran in f64, which is much slower. Guard it with a condition.`,
  ),
  ranOnCpu: warning(() => "One path is longer than this adapter can finish, so the paths ran on the CPU."),
  noCorrelationGreek: warning(
    () =>
      "The correlations cannot all move together and stay a correlation matrix, so that Greek is left out.",
    "market.correlation",
  ),
});
