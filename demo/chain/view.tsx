import { InputError } from "mesoprice";
import type { JSX } from "preact";
import exampleBook from "../../examples/book.csv?raw";
import exampleChain from "../../examples/chain.csv?raw";
import { show } from "../shell/link.js";
import type { QuotedLeg } from "../strategy/leg-values.js";
import { Chart } from "../ui/chart.js";
import { Form } from "../ui/form-view.js";
import { fieldFor, fieldsIn, labelOf, type Values } from "../ui/form.js";
import { download, FileButton, Notice, Status, TABLE_FILES } from "../ui/parts.js";
import { GROUPS, words } from "./fields.js";
import { FitPanel } from "./fit-panel.js";
import { act, listing, reading, state } from "./runs.js";
import type { ChainState } from "./state.js";
import { ResultsTable } from "./table.js";

export const openFiles = ([file]: File[]): void => act.open(file);

/** The fields to mark, and what to say. A reader's message is too long to stand beside a field. */
function explained(error: unknown): { problems: Values; text?: string } {
  if (!(error instanceof InputError)) return { problems: {} };
  const { field, alsoMissing = [], unusedColumns } = error;
  const fields = [field, ...alsoMissing].flatMap((path) => fieldFor(fieldsIn(GROUPS), path) ?? []);
  const problems = Object.fromEntries(
    fields.map(({ name }) => [name, unusedColumns ? "Needed." : "See the message."]),
  );
  if (!unusedColumns || fields.length === 0) return { problems, text: words.message(error) };
  const lacking = new Intl.ListFormat("en").format(fields.map(labelOf)).toLowerCase();
  const byHand = ` If a column has it under another name, give that in “Columns”, as in ${field}=its name. These columns were not used: ${unusedColumns.join(", ")}.`;
  return {
    problems,
    text: `The file does not give its ${lacking}. Fill in the marked field${fields.length > 1 ? "s" : ""}.${unusedColumns.length > 0 ? byHand : ""}`,
  };
}

async function trade(
  quoted: QuotedLeg,
  contracts: number,
  action: "addQuote" | "startWithQuote" = "addQuote",
): Promise<void> {
  const strategy = await import("../strategy/view.js");
  strategy.act[action](quoted, contracts);
  const { legs, origin } = strategy.state.peek();
  act.noteTrade({ quoted, contracts, legs: legs.length, isForeign: origin !== quoted.origin });
}

function Traded({ quoted, contracts, legs, isForeign }: NonNullable<ChainState["traded"]>): JSX.Element {
  const { strike, type, price } = quoted.leg;
  return (
    <p id="traded" class="card" role="status">
      Added: {contracts > 0 ? "buy" : "sell"} the {strike} {type} at {price}. The strategy has {legs} leg
      {legs === 1 ? "" : "s"}
      {isForeign && ", and keeps its own market"}.{" "}
      {isForeign && (
        <button id="start-strategy" onClick={() => void trade(quoted, contracts, "startWithQuote")}>
          Start anew with it
        </button>
      )}{" "}
      <button id="see-strategy" class="primary" onClick={() => show("strategy")}>
        See it
      </button>
    </p>
  );
}

async function asStrategy(file: File): Promise<void> {
  show("strategy");
  (await import("../strategy/view.js")).openFiles([file]);
}

export function View(): JSX.Element {
  const [{ file, texts, traded }, { summary, worker }] = [state.value, reading.fresh.value];
  // Rows of an earlier query may stay for a moment, but never those of another file.
  const { page, smiles } =
    summary && listing.shown.value.file === reading.key.value ? listing.shown.value : {};
  const { problems, text } = explained(reading.error.value);
  const save = async (): Promise<void> =>
    worker && download(`${file?.name.replace(/\.[^.]*$/, "")}-priced.csv`, await worker.remote.csv());
  return (
    <div class="view">
      <div id="drop" class="card drop">
        <h2>Quotes or a book</h2>
        <p class="muted">
          Drop a vendor's option chain, or a CSV or JSON book of contracts. It is read here and never leaves
          your browser. Click a quote to add it to a strategy.
        </p>
        <p class="actions">
          <FileButton id="file" accept={TABLE_FILES} onFiles={openFiles} isPrimary>
            Open a file
          </FileButton>
          <button
            id="example-chain"
            onClick={() =>
              act.open(new File([exampleChain], "chain.csv"), { rate: "0.04", exercise: "american" })
            }
          >
            Example chain
          </button>
          <button id="example-book" onClick={() => act.open(new File([exampleBook], "book.csv"), {})}>
            Example book
          </button>
          <button id="download" disabled={!summary?.rows} onClick={() => void save()}>
            Download CSV
          </button>
          {file && Boolean(summary?.positions) && (
            <button id="as-strategy" onClick={() => void asStrategy(file)}>
              Open as a strategy
            </button>
          )}
        </p>
        <Notice id="sheet-error" role="alert" text={text} />
        <Status
          id="chain-status"
          run={reading}
          words={words}
          marked={text && `${file?.name} could not be read.`}
          again="Read again"
        />
        {summary && (
          <details id="sheet-notes" class="notes">
            <summary>How the file was read</summary>
            <ul>
              {summary.notices.map((notice) => (
                <li>{words.sentence(notice)}</li>
              ))}
            </ul>
          </details>
        )}
      </div>
      <Form
        id="sheet-form"
        class="card controls"
        groups={GROUPS}
        texts={texts}
        problems={problems}
        onType={act.type}
        opensFirst
      />
      {summary && page && summary.rows > 0 && (
        <div id="sheet-results" class="plots">
          {summary.expiries.length > 0 && (
            <>
              <Chart
                title="Smiles"
                about="Out of the money, with a bid and a delta of 2% or more. The table's expiry has dots."
                picture={smiles}
              />
              <FitPanel />
            </>
          )}
          <ResultsTable
            expiries={summary.expiries}
            page={page}
            onTrade={(quoted, contracts) => void trade(quoted, contracts)}
          />
        </div>
      )}
      {traded && <Traded {...traded} />}
    </div>
  );
}
