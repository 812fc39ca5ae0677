import type { Notice, Position } from "mesoprice";
import { byId, say } from "../dom.js";
import { withEngine } from "../engines.js";
import { FIELDS, listed, namesIn, numbersIn } from "../fields.js";
import { type Field, Form, type Values } from "../form.js";
import { figure, messageOf, sentenceOf, withoutFlags } from "../format.js";
import { keepInLink, valuesInLink } from "../link.js";
import { openFileWorker } from "../sheet/open-file-worker.js";
import type { QuotedLeg, StrategyView } from "../tabs.js";
import { strategyFrom } from "./from-forms.js";
import { legsOfText, MOST_LEGS, ownTerms, strategyOf, textOfLegs } from "./leg-values.js";
import { Legs } from "./legs.js";
import type { Strategy } from "./outlook.js";
import { legsOfPreset, PRESETS } from "./presets.js";
import { dateAfter, Report } from "./report.js";

const GROUPS: Record<string, Field[]> = {
  Market: [
    FIELDS.spot,
    FIELDS.volatility,
    FIELDS.rate,
    { name: "exercise", label: "Exercise", choices: listed("american", "european") },
  ],
  "Dividends, date and multiplier…": [
    FIELDS.dividends,
    FIELDS.dividendYield,
    FIELDS.date,
    { name: "multiplier", label: "Multiplier", placeholder: "100" },
  ],
};
const MARKET: Values = { spot: "100", volatility: "0.25", rate: "0.04" };

/** What must be done again: everything, all but the legs' values, or the chart alone. */
const [CHART, OUTLOOK, LEGS] = [1, 2, 3];

export function start(): StrategyView {
  const [view, status, notice] = ["strategy-view", "strategy-status", "strategy-notice"].map((id) =>
    byId(id),
  );
  const [days, shift] = ["days", "shift"].map((name) => byId<HTMLInputElement>(`strategy-${name}`));
  const [preset, ticker] = ["preset", "ticker"].map((name) => byId<HTMLSelectElement>(`strategy-${name}`));
  const report = new Report();
  const form = new Form(byId<HTMLFormElement>("strategy-form"), GROUPS, () => marketEdited());
  const legs = new Legs(byId("legs"), () => edited());
  let strategy: Strategy | undefined;
  let [stale, isBusy] = [0, false];
  /** The market of the chain that the legs were taken from. */
  let chain: Omit<QuotedLeg, "leg"> | undefined;
  /** The spot and date at which the legs were last valued. */
  let valuedAt: string | undefined;
  let isSpotGuessed = false;
  let volatilities: (number | undefined)[] = [];
  const spotAndDate = (): string => [form.read().spot, form.read().date].join();
  let breakevens: number[] = [];
  let held: Position[] = [];
  let guessedTickers: string[] = [];

  async function recompute(level: number): Promise<void> {
    const { date } = form.read();
    if (level === LEGS) {
      const at = spotAndDate();
      strategy = undefined;
      strategy = await withEngine("cpu", (engine) => strategyFrom(engine, form, legs));
      [valuedAt, volatilities] = [at, strategy.today.positions.map(({ volatility }) => volatility)];
      days.max = String(Math.ceil(strategy.horizon - 1e-6));
    }
    if (!strategy) return;
    const [passed, points] = [Math.min(days.valueAsNumber, strategy.horizon), shift.valueAsNumber];
    byId("days-shown").textContent =
      `${dateAfter(passed, date)}, ${figure(strategy.horizon - passed, 3)} d left`;
    byId("shift-shown").textContent = `${points > 0 ? "+" : ""}${points} points`;
    if (level >= OUTLOOK) breakevens = await report.summarize(strategy, points / 100, date);
    await report.draw(strategy, passed, points / 100, breakevens);
    view.classList.remove("stale");
    say(status, "");
  }

  /** One run at a time, always on the latest values, so a slider never builds up a queue. */
  async function drain(): Promise<void> {
    [isBusy, status.dataset.state] = [true, "running"];
    while (stale > 0) {
      const level = stale;
      stale = 0;
      await recompute(level).catch((error: unknown) => {
        view.classList.add("stale");
        say(status, messageOf(error));
      });
    }
    [isBusy, status.dataset.state] = [false, status.hidden ? "done" : "failed"];
  }

  function update(level: number): void {
    const moved = {
      ...(days.value !== "0" && { days: days.value }),
      ...(shift.value !== "0" && { volatilityShift: String(shift.valueAsNumber / 100) }),
    };
    keepInLink("strategy", { ...form.read(), legs: textOfLegs(legs.read()), ...moved }, level < LEGS);
    stale = Math.max(stale, level);
    if (!isBusy) void drain();
  }

  /** A new spot or date is a move of the market, unless it corrects a guess. */
  function marketEdited(): void {
    // A preset that has not been edited has no prices, and its strikes follow the spot.
    if (preset.value) return usePreset();
    if (spotAndDate() !== valuedAt && !isSpotGuessed) legs.keepVolatilities(volatilities);
    update(LEGS);
  }

  function edited(): void {
    volatilities = [];
    preset.value = "";
    update(LEGS);
  }

  function usePreset(): void {
    const { spot, multiplier } = numbersIn(form.read(), ["spot", "multiplier"]) as Partial<
      Record<string, number>
    >;
    if (preset.value)
      legs.write(
        legsOfPreset(preset.value, Number(spot) > 0 ? Number(spot) : 100, Number(multiplier) || 100),
      );
    [chain, volatilities] = [undefined, []];
    update(LEGS);
  }

  function replace(market: Values, own: Values[]): void {
    form.write({ ...MARKET, ...market });
    legs.write(own);
    [days.value, shift.value, chain, isSpotGuessed] = ["0", "0", undefined, false];
  }

  function add({ leg: quoted, market, origin }: QuotedLeg): number {
    if (chain?.origin !== origin) replace(market, []);
    [chain, ticker.hidden] = [chain ?? { market, origin }, true];
    const leg = { ...quoted, ...ownTerms(market, { ...form.read(), spot: chain.market.spot }) };
    const isSame = ({ type, strike, expiry }: Values): boolean =>
      type === leg.type && strike === leg.strike && expiry === leg.expiry;
    const before = legs.read();
    const after = before.some(isSame)
      ? before.map((each) =>
          isSame(each) ? { ...each, quantity: String(Number(each.quantity) + Number(leg.quantity)) } : each,
        )
      : [...before, leg];
    legs.write(after.filter(({ quantity }) => quantity !== "0").slice(0, MOST_LEGS));
    say(notice, "");
    edited();
    return legs.forms.length;
  }

  function usePositions(notes: string[] = []): void {
    const {
      market,
      legs: own,
      remarks,
    } = strategyOf(held.filter(({ underlying }) => underlying === ticker.value));
    replace(market, own);
    isSpotGuessed = guessedTickers.includes(ticker.value);
    say(notice, withoutFlags([...remarks.slice(0, 8), ...notes].join(" ")));
    edited();
  }

  async function open(file: File): Promise<void> {
    const fileWorker = openFileWorker();
    say(notice, `Reading ${file.name}…`);
    try {
      const read = (spots?: Record<string, number>): Promise<{ positions: Position[]; notices: Notice[] }> =>
        fileWorker.answer(fileWorker.remote.positions(file, { name: file.name, spots }));
      const { positions, notices } = await read();
      // Brokers leave out the price of a stock that is not held. A strike stands in, until the user types it.
      const lacking = positions.filter(
        ({ spot, underlying, strike }) => spot === undefined && underlying && strike,
      );
      const guesses = Object.fromEntries(
        lacking.map(({ underlying, strike }) => [underlying, strike as number]),
      );
      guessedTickers = Object.keys(guesses);
      held = lacking.length > 0 ? (await read(guesses)).positions : positions;
      const tickers = [
        ...new Set(
          held
            .toSorted((a, b) => Number(b.kind === "option") - Number(a.kind === "option"))
            .map(({ underlying }) => underlying),
        ),
      ];
      ticker.replaceChildren(...tickers.map((name) => new Option(name, name)));
      ticker.hidden = tickers.length < 2;
      const guessed =
        lacking.length > 0
          ? [
              `The file has no spot for ${Object.keys(guesses).join(", ")}: type it in, over the strike that stands in for it.`,
            ]
          : [];
      const assumed = [...guessed, ...notices.filter(({ level }) => level !== "note").map(sentenceOf)];
      ticker.onchange = (): void => usePositions(assumed);
      usePositions(assumed);
    } catch (error) {
      say(notice, `${file.name} could not be read. The ${withoutFlags(messageOf(error))}.`);
    } finally {
      fileWorker.close();
    }
  }

  preset.append(...Object.keys(PRESETS).map((name) => new Option(name, name)));
  preset.addEventListener("change", usePreset);
  days.addEventListener("input", () => update(CHART));
  shift.addEventListener("input", () => update(OUTLOOK));
  byId("add-leg").addEventListener("click", () => {
    if (legs.forms.length === MOST_LEGS)
      return say(notice, `A strategy has at most ${MOST_LEGS} legs; mesoprice risk takes more.`);
    legs.add({
      type: "call",
      strike: form.read().spot,
      expiry: legs.read().findLast(({ expiry }) => expiry)?.expiry ?? "30d",
    });
    edited();
  });

  const { given, report: remark } = valuesInLink("strategy", [
    ...namesIn(GROUPS),
    "legs",
    "days",
    "volatilityShift",
  ]);
  const linked = legsOfText(given.legs ?? "");
  replace(given, linked.slice(0, MOST_LEGS));
  say(
    notice,
    linked.length > MOST_LEGS ? `${remark} Only the first ${MOST_LEGS} of the link's legs are used.` : remark,
  );
  [days.max, days.value, shift.value] = [
    "36500",
    given.days ?? "0",
    String(100 * Number(given.volatilityShift ?? 0)),
  ];
  preset.value = given.legs === undefined ? "Iron condor" : "";
  usePreset();
  return { add, open: (file) => void open(file) };
}
