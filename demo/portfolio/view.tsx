import type { JSX } from "preact";
import { show } from "../shell/link.js";
import { openWorker } from "../shell/open-worker.js";
import { Form } from "../ui/form-view.js";
import { faultIn, fieldsIn, problemsOf } from "../ui/form.js";
import { count, figure, money, percent } from "../ui/format.js";
import {
  download,
  FileButton,
  markedText,
  Notice,
  RemoveButton,
  Select,
  type Stat,
  Stats,
  Status,
  TABLE_FILES,
} from "../ui/parts.js";
import { wordsFor } from "../ui/words.js";
import { Reports } from "./reports.js";
import { act, run, startWorker, state } from "./run.js";
import { GROUPS, type Role, ROLES } from "./state.js";
import { Trades } from "./trades.js";
import type { PortfolioWorker } from "./worker.js";

const words = wordsFor(fieldsIn(GROUPS));

export function openFiles(files: File[]): void {
  // The run's own worker may be busy for minutes.
  const worker = openWorker<PortfolioWorker>(startWorker(), "reads files");
  act.say(`Reading ${files.map(({ name }) => name).join(", ")}…`);
  void worker
    .answer(worker.remote.withRoles(files))
    .then(act.addFiles, (error: unknown) => act.say(words.message(error)))
    .finally(() => worker.close());
}

async function openTrade(place: number): Promise<void> {
  const [sheet, product] = await Promise.all([
    run.fresh.peek().worker?.remote.sheetAt(place),
    import("../product/view.js"),
  ]);
  if (!sheet) return;
  product.act.loadSheet(
    { ...sheet, date: state.peek().texts.date?.trim() || undefined },
    "the book's market",
  );
  show("product");
}

async function saveWorkbook(): Promise<void> {
  const workbook = await run.fresh.peek().worker?.remote.workbook();
  if (workbook) download("risk.xlsx", workbook);
}

function Headline(): JSX.Element {
  const { summary, valueAtRisk, explain, trades, rows = [] } = run.shown.value;
  const amount = (value: number): string => money(value, Math.abs(summary?.value ?? 0) < 1e4 ? 2 : 0);
  const stat = (name: string, value: number, error: number): Stat => ({
    name,
    value: amount(value),
    unit: `± ${figure(error, 2)}`,
  });
  const stats = [
    ...(explain ? [stat(`Profit since ${explain.since}`, explain.profit, explain.errorEstimate)] : []),
    ...(valueAtRisk
      ? [
          stat(
            `Value at risk, ${percent(valueAtRisk.confidence, 1).replace(".0", "")}`,
            valueAtRisk.value,
            valueAtRisk.errorEstimate,
          ),
          stat("Expected shortfall", valueAtRisk.expectedShortfall, valueAtRisk.errorEstimate),
        ]
      : []),
  ];
  const title = [
    state.value.files.length === 0 ? "The example book" : "Your book",
    trades !== undefined && `${count(summary ? rows.length : trades)} trades`,
    summary?.date,
  ];
  const facts = summary
    ? `${summary.currency ?? ""} ± ${figure(summary.errorEstimate, 2)} (95%)${summary.missing.length > 0 ? `, without ${count(summary.missing.length)} that could not be valued` : ""}`
    : rows.length > 0 && `${count(rows.length)} valued so far`;
  return (
    <div class="headline">
      <div>
        <h2 id="portfolio-title">{title.filter(Boolean).join(" · ")}</h2>
        <p>
          <output id="portfolio-value" class="answer" data-price={run.fresh.value.summary?.value}>
            {summary ? amount(summary.value) : "–"}
          </output>{" "}
          <span id="portfolio-error" class="muted">
            {facts}
          </span>
        </p>
      </div>
      <Stats id="portfolio-figures" stats={stats} />
    </div>
  );
}

export function View(): JSX.Element {
  const [{ files, texts, notice }, { notices = [], summary }] = [state.value, run.fresh.value];
  const problems = problemsOf(GROUPS, texts, faultIn(run.error.value), words.reword);
  const onOpen = (place: number): void => void openTrade(place);
  const notes = notices.filter(({ level }) => level === "note");
  return (
    <div class={run.isStale.value ? "view stale" : "view"}>
      <div class="card">
        <Headline />
        <Notice id="portfolio-notice" text={notice} />
        <Notice
          id="portfolio-warnings"
          text={words.sentences(notices.filter((each) => !notes.includes(each)))}
        />
        <Status
          id="portfolio-status"
          run={run}
          words={words}
          marked={markedText("Not valued", problems)}
          again="Value again"
        />
      </div>
      <div class="card controls drop">
        <h2>Files</h2>
        <p class="muted">
          Drop in trades and a market.json. Closes add the value at risk, and an earlier market the day's
          profit. Nothing leaves your browser.
        </p>
        <ul id="portfolio-files">
          {files.map(({ file, role }, place) => (
            <li>
              <span>{file.name}</span>
              <Select
                id={`role-${place + 1}`}
                label={`What ${file.name} holds`}
                value={role}
                choices={Object.entries(ROLES)}
                onChoice={(chosen) => act.chooseRole(place, chosen as Role)}
              />
              <RemoveButton what={file.name} adder="portfolio-file" onRemove={() => act.removeFile(place)} />
            </li>
          ))}
        </ul>
        <p class="actions">
          <FileButton id="portfolio-file" accept={TABLE_FILES} onFiles={openFiles} isPrimary multiple>
            Add files
          </FileButton>
          {files.length > 0 && (
            <button id="example-portfolio" onClick={() => act.showExample()}>
              Example book
            </button>
          )}
          <button id="download-workbook" disabled={!summary} onClick={() => void saveWorkbook()}>
            Download the workbook
          </button>
        </p>
        {notes.length > 0 && (
          <details class="notes">
            <summary>How the files were read</summary>
            <ul>
              {notes.map((note) => (
                <li>{words.sentence(note)}</li>
              ))}
            </ul>
          </details>
        )}
        <Form
          id="portfolio-form"
          groups={GROUPS}
          texts={texts}
          problems={problems}
          onType={act.type}
          onSubmit={run.start}
          opensFirst
        />
      </div>
      <div id="portfolio-reports" class="plots">
        <Reports
          onOpen={onOpen}
          lacks={(role) => files.length > 0 && files.every((each) => each.role !== role)}
        />
        <Trades onOpen={onOpen} reword={words.reword} />
      </div>
    </div>
  );
}
