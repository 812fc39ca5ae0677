import type { JSX } from "preact";
import { withEngine } from "../shell/engines.js";
import { linkedStore } from "../shell/link.js";
import { Run } from "../shell/run.js";
import { Chart } from "../ui/chart.js";
import { Form } from "../ui/form-view.js";
import { faultIn, faultWithin, fieldsIn, problemsOf, type Values } from "../ui/form.js";
import { figure, money } from "../ui/format.js";
import { FileButton, markedText, Notice, RemoveButton, Select, TABLE_FILES } from "../ui/parts.js";
import { wordsFor } from "../ui/words.js";
import { LEG_GROUPS, MARKET_GROUPS, OWN_FIELDS } from "./fields.js";
import { PRESETS } from "./presets.js";
import { readHoldings } from "./read-holdings.js";
import { dateAfter, Figures, Profits } from "./report.js";
import { ACTIONS, LINKING, type WhatIf } from "./state.js";
import { inputsOf, type StrategyInputs, type Valued, valueStrategy } from "./work.js";

export const { state, act } = linkedStore("strategy", LINKING, ACTIONS);
const words = wordsFor(fieldsIn(MARKET_GROUPS));
const run = new Run<StrategyInputs, Valued>(
  () => inputsOf(state.value),
  (inputs, running) => withEngine("cpu", (engine) => valueStrategy(engine, inputs, running)),
  { opening: "", isPatient: true },
);

export function openFiles([file]: File[]): void {
  act.say(`Reading ${file.name}…`);
  readHoldings(file, words.sentence).then(
    ({ holdings, ticker }) => act.openHoldings(holdings, ticker),
    (error: unknown) => act.say(`${file.name} could not be read. ${words.message(error)}`),
  );
}

const signed = (value: number): string => `${value > 0 ? "+" : ""}${value}`;

function Sliders({ valued, whatIf }: { valued?: Valued; whatIf: WhatIf }): JSX.Element {
  const { horizon = whatIf.days, spot = 0 } = valued?.strategy ?? {};
  const days = Math.min(whatIf.days, horizon);
  const sliders = [
    [
      "days",
      "days",
      "Date",
      `${dateAfter(days, valued?.date)}, ${figure(horizon - days, 3)} d left`,
      0,
      Math.ceil(horizon - 1e-6),
      1,
    ],
    [
      "percent",
      "move",
      "Spot",
      `${signed(whatIf.percent)}%, ${figure(spot * (1 + whatIf.percent / 100))}`,
      -30,
      30,
      0.5,
    ],
    ["points", "shift", "Volatility", `${signed(whatIf.points)} points`, -30, 30, 0.5],
  ] as const;
  return (
    <>
      <p class="what-if">
        What if: a profit of{" "}
        <output id="what-if-profit" class="facts">
          {valued && money(valued.profit.whatIf)}
        </output>
      </p>
      <div id="sliders">
        {sliders.map(([name, id, label, shown, min, max, step]) => (
          <label>
            {label}: <span id={`${id}-shown`}>{shown}</span>
            <input
              id={`strategy-${id}`}
              type="range"
              {...{ min, max, step }}
              value={whatIf[name]}
              onInput={({ currentTarget }) => act.slide(name, currentTarget.valueAsNumber)}
            />
          </label>
        ))}
      </div>
    </>
  );
}

function Leg({ place, texts, problems }: { place: number; texts: Values; problems: Values }): JSX.Element {
  // Its empty fields show what it was entered at.
  const { price, volatility } = run.fresh.value.strategy?.entered[place] ?? {};
  const placeholders = { price: figure(price), volatility: figure(volatility && 100 * volatility, 3) };
  const onType = (name: string, text: string): void => act.typeLeg(place, name, text);
  return (
    <Form
      id={`leg-${place + 1}`}
      class="leg"
      groups={LEG_GROUPS}
      {...{ texts, problems, placeholders, onType }}
    >
      <span class="leg-buttons">
        {OWN_FIELDS.some(({ name }) => !(name in texts)) && (
          <button type="button" aria-label="More terms of this leg" onClick={() => act.showOwnTerms(place)}>
            …
          </button>
        )}
        <RemoveButton what="this leg" adder="add-leg" onRemove={() => act.removeLeg(place)} />
      </span>
    </Form>
  );
}

export function View(): JSX.Element {
  const { market, legs, preset, whatIf, file, notice, isSpotKnown } = state.value;
  const [status, fault] = [run.status.value, faultIn(run.error.value)];
  const valued = run.shown.value.strategy && (run.shown.value as Valued);
  const problems = problemsOf(MARKET_GROUPS, market, fault, words.reword);
  const legProblems = legs.map((leg, k) =>
    problemsOf(LEG_GROUPS, leg, faultWithin(fault, `legs[${k}].`), words.reword),
  );
  const failure =
    status.state === "failed" &&
    (markedText("Not valued", problems, ...legProblems) || words.message(status.error));
  const tickers = Object.keys(file?.holdings ?? {});
  return (
    <div class={run.isStale.value ? "view roomy stale" : "view roomy"}>
      <div id="strategy-results" class="plots single">
        <div class="card">
          {valued && <Figures {...valued} />}
          <p id="strategy-status" class="notice" role="alert" hidden={!failure} data-state={status.state}>
            {failure}
          </p>
          <Notice id="strategy-notice" text={notice} />
        </div>
        <Chart
          title="Profit against spot"
          about="Since entry, on the chosen date and at the first expiry."
          picture={valued?.chart}
          height={280}
        >
          <Sliders valued={valued} whatIf={whatIf} />
        </Chart>
        <div class="card">
          <h2>Profit by spot and date</h2>
          {valued && <Profits {...valued} />}
        </div>
      </div>
      <div class="card controls">
        <p class="actions">
          <Select
            id="strategy-preset"
            label="Preset"
            value={preset}
            choices={[["", "Preset…"], ...Object.keys(PRESETS)]}
            onChoice={act.choosePreset}
          />
          <FileButton id="positions-file" accept={TABLE_FILES} onFiles={openFiles}>
            Open positions
          </FileButton>
          {file && tickers.length > 1 && (
            <Select
              id="strategy-ticker"
              label="Underlying"
              value={file.ticker}
              choices={tickers}
              onChoice={act.chooseTicker}
            />
          )}
        </p>
        <div id="legs">
          {legs.map((texts, place) => (
            <Leg {...{ place, texts }} problems={legProblems[place]} />
          ))}
        </div>
        <p class="actions">
          <button id="add-leg" onClick={() => act.addLeg()}>
            Add a leg
          </button>
          <span class="muted">A price with no volatility implies one.</span>
        </p>
        <Form
          id="strategy-form"
          groups={MARKET_GROUPS}
          texts={market}
          problems={problems}
          onType={act.typeMarket}
          onLeave={act.leaveMarket}
          opensFirst
        />
        <p class="about">
          {isSpotKnown
            ? "A new spot or date is a move since the entry. To enter at today's, clear the entry's."
            : "This spot only stands in. The one that you type first replaces it, and later ones are moves."}
        </p>
      </div>
    </div>
  );
}
