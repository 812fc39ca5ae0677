// The lists among the Product tab's inputs: assets, correlations, fixings and a script's events.
import type { JSX } from "preact";
import { Fold, Form, TextInput } from "../ui/form-view.js";
import type { Fault, Values } from "../ui/form.js";
import { count, inWords, withFullStop } from "../ui/format.js";
import { FileButton, RemoveButton, TABLE_FILES } from "../ui/parts.js";
import { matrixOf } from "./assets.js";
import { Editor } from "./editor.js";
import { assetGroups, EVENT_GROUPS } from "./fields.js";
import { act, state } from "./run.js";
import { usesVolatility } from "./sheet.js";
import { assetNames } from "./state.js";

const MOST_CORRELATED_IN_A_TABLE = 7;
const SHOWN_FIXINGS = 12;

const shownNames = (): string[] => assetNames(state.value).map((name, k) => name || `Asset ${k + 1}`);

export function Assets({ problems }: { problems: Values[] }): JSX.Element {
  const { assets } = state.value;
  return (
    <div id="assets">
      {assets.map(({ texts, rest }, place) => (
        <>
          <Form
            id={`asset-${place + 1}`}
            class="asset"
            groups={assetGroups(usesVolatility(state.value))}
            texts={texts}
            problems={problems[place]}
            onType={(name, text) => act.typeAsset(place, name, text)}
          >
            <RemoveButton
              what="this asset"
              adder="add-asset"
              disabled={assets.length === 1}
              onRemove={() => act.removeAsset(place)}
            />
          </Form>
          {Object.keys(rest).length > 0 && (
            <p class="about">
              From the term sheet: {Object.keys(rest).map(inWords).join(", ").toLowerCase()}.
            </p>
          )}
        </>
      ))}
      <p class="actions">
        <button id="add-asset" onClick={() => act.addAsset()}>
          Add an asset
        </button>
      </p>
    </div>
  );
}

/** A field for each pair, or one field where the pairs would be too many. */
export function Correlations({ problem }: { problem?: string }): JSX.Element | null {
  const [{ correlation }, names] = [state.value, shownNames()];
  if (names.length < 2) return null;
  const matrix = matrixOf(correlation, names.length);
  const whole =
    typeof correlation === "string" ? correlation : `[${matrix.map((row) => `[${row.join()}]`).join()}]`;
  const fitsTable =
    names.length <= MOST_CORRELATED_IN_A_TABLE &&
    (typeof correlation !== "string" || !/^\s*[[{]/.test(whole));
  const cell = (i: number, j: number): JSX.Element => (
    <td>
      <TextInput
        aria-label={`Correlation of ${names[j]} and ${names[i]}`}
        aria-invalid={Boolean(problem)}
        value={matrix[i][j]}
        onText={(text) => act.typePair(i, j, text)}
      />
    </td>
  );
  return (
    <div id="correlations" class="typed-table">
      {fitsTable ? (
        <table>
          <caption>Correlations</caption>
          <tbody>
            <tr>
              <td />
              {names.slice(0, -1).map((name) => (
                <th scope="col">{name}</th>
              ))}
            </tr>
            {names.slice(1).map((name, k) => (
              <tr>
                <th scope="row">{name}</th>
                {names.slice(0, k + 1).map((_, j) => cell(k + 1, j))}
              </tr>
            ))}
          </tbody>
        </table>
      ) : (
        <label class="field">
          <span>Correlation: one number, or a matrix in JSON</span>
          <TextInput aria-invalid={Boolean(problem)} value={whole} onText={act.typeCorrelation} />
        </label>
      )}
      <p class="problem" role="alert">
        {problem}
      </p>
    </div>
  );
}

export function Fixings({
  problem,
  onFiles,
}: {
  problem?: string;
  onFiles: (files: File[]) => void;
}): JSX.Element {
  const [{ fixings }, heads] = [state.value, ["Date", ...shownNames()]];
  const first = Math.max(0, fixings.length - SHOWN_FIXINGS);
  return (
    <div id="fixings" class="typed-table">
      <Fold title="Past fixings" use={`${fixings.length || ""}${problem ?? ""}`}>
        {fixings.length > 0 && (
          <table>
            {first > 0 && (
              <caption>
                The last {SHOWN_FIXINGS} of {count(fixings.length)} dates
              </caption>
            )}
            <tbody>
              <tr>
                {heads.map((head) => (
                  <th scope="col">{head}</th>
                ))}
              </tr>
              {fixings.slice(first).map((row, k) => (
                <tr>
                  {heads.map((head, column) => (
                    <td>
                      <TextInput
                        aria-label={`${head} of fixing ${first + k + 1}`}
                        placeholder={column === 0 ? "2026-01-15" : ""}
                        value={row[column] ?? ""}
                        onText={(text) => act.typeFixing(first + k, column, text)}
                      />
                    </td>
                  ))}
                  <td>
                    <RemoveButton
                      what="this fixing"
                      adder="add-fixing"
                      onRemove={() => act.removeFixing(first + k)}
                    />
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
        <p class="problem" role="alert">
          {problem}
        </p>
        <p class="actions">
          <button id="add-fixing" onClick={() => act.addFixing()}>
            Add a date
          </button>
          <FileButton id="fixings-file" accept={TABLE_FILES} onFiles={onFiles} multiple>
            Load closes
          </FileButton>
          {fixings.length > 0 && <button onClick={() => act.loadFixings([])}>Clear</button>}
        </p>
      </Fold>
    </div>
  );
}

export function Events({
  problems,
  faults,
}: {
  problems: Values[];
  faults: (Fault | undefined)[];
}): JSX.Element {
  const said = ({ line, problem }: Fault): string =>
    withFullStop(line ? problem[0].toUpperCase() + problem.slice(1) : `The script ${problem}`);
  return (
    <div id="script" class="card table-card">
      <h2>Script</h2>
      <p class="muted">
        Each event runs on its dates, in plain JavaScript. It reads <code>spot</code>, <code>spots[k]</code>,{" "}
        <code>low</code>, <code>high</code>, <code>time</code>, <code>index</code>, the terms and the state.
        It can call <code>pay(amount)</code>, <code>stop()</code>, <code>exercise(amount)</code> and{" "}
        <code>cancel(amount)</code>.
      </p>
      {state.value.events.map((event, place) => (
        <div class="event">
          <Form
            id={`event-${place + 1}`}
            groups={EVENT_GROUPS}
            texts={event}
            problems={problems[place]}
            onType={(name, text) => act.typeEvent(place, name, text)}
          >
            <RemoveButton what="this event" adder="add-event" onRemove={() => act.removeEvent(place)} />
          </Form>
          <Editor
            text={event.script}
            fault={faults[place]}
            onText={(text) => act.typeEvent(place, "script", text)}
          />
          <p class="problem" role="alert">
            {faults[place] && said(faults[place])}
          </p>
        </div>
      ))}
      <p class="actions">
        <button id="add-event" onClick={() => act.addEvent()}>
          Add an event
        </button>
      </p>
    </div>
  );
}
