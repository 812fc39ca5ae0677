// Which of the Product tab's inputs a refusal belongs to.
import { type Fault, faultWithin, type Groups, problemsOf, type Values } from "../ui/form.js";
import { withFullStop } from "../ui/format.js";
import {
  assetGroups,
  EVENT_GROUPS,
  KIND_GROUPS,
  MARKET_GROUPS,
  RUN_GROUPS,
  solveGroups,
  termGroups,
} from "./fields.js";
import { usesVolatility } from "./sheet.js";
import { type ProductState, termsOf } from "./state.js";

interface MarkedForm {
  groups: Groups;
  texts: Values;
  problems: Values;
}

interface Marks {
  forms: Record<"kind" | "terms" | "solving" | "market" | "run", MarkedForm>;
  ofAssets: Values[];
  ofEvents: Values[];
  scriptFaults: (Fault | undefined)[];
  correlation?: string;
  fixings?: string;
  /** Each has a key for every mark. */
  all: object[];
}

export function marksOf(
  state: ProductState,
  given: Fault | undefined,
  reword: (text: string) => string,
): Marks {
  const { kind, name, market, assets, events } = state;
  const fault = given?.field === "field" ? { field: "solve", problem: given.problem } : given;
  // A market has a name and a currency too.
  const ofProduct = fault?.field.startsWith("market.") ? { ...fault, field: "", problem: "" } : fault;
  const formOf = (groups: Groups, texts: Values, of = fault): MarkedForm => ({
    groups,
    texts,
    problems: problemsOf(groups, texts, of, reword),
  });
  const forms = {
    kind: formOf(KIND_GROUPS, { kind, name }, ofProduct),
    terms: formOf(termGroups(kind), termsOf(state), ofProduct),
    solving: formOf(solveGroups(kind, termsOf(state)), state.solving),
    market: formOf(MARKET_GROUPS, market),
    run: formOf(RUN_GROUPS, state.run),
  };
  const ofAssets = (market.market ? [] : assets).map(({ texts }, k) => {
    const own = faultWithin(fault, assets.length > 1 ? `market.assets[${k}].` : "market.");
    return formOf(assetGroups(usesVolatility(state)), texts, own).problems;
  });
  const eventFaults = events.map((_, k) => faultWithin(fault, `events[${k}].`));
  const ofEvents = events.map((event, k) => formOf(EVENT_GROUPS, event, eventFaults[k]).problems);
  const scriptFaults = eventFaults.map((each) => (each?.field === "script" ? each : undefined));
  const said = (path: string, subject: string): string | undefined =>
    fault?.field.startsWith(path) ? withFullStop(`${subject} ${reword(fault.problem)}`) : undefined;
  const correlation =
    market.market || assets.length < 2 ? undefined : said("market.correlation", "The correlation");
  const fixings = said("market.fixings", "The table of fixings");
  const all = [
    ...Object.values(forms).map(({ problems }) => problems),
    ...ofAssets,
    ...ofEvents,
    [correlation, fixings, ...scriptFaults].filter(Boolean),
  ];
  return { forms, ofAssets, ofEvents, scriptFaults, correlation, fixings, all };
}
