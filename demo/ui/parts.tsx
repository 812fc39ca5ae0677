// Small pieces that several tabs draw.
import type { ComponentChildren, JSX } from "preact";
import type { Run } from "../shell/run.js";
import type { Words } from "./words.js";

export function Notice({
  id,
  text,
  role = "status",
}: {
  id?: string;
  text?: string | false;
  role?: "status" | "alert";
}): JSX.Element {
  return (
    <p id={id} class="notice" role={role} hidden={!text}>
      {text}
    </p>
  );
}

export interface Stat {
  name: string;
  value: string;
  unit?: string;
  title?: string;
}

export function Stats({
  id,
  stats,
  isLarge,
}: {
  id: string;
  stats: readonly Stat[];
  isLarge?: boolean;
}): JSX.Element {
  return (
    <dl id={id} class={isLarge ? "stats large" : "stats"}>
      {stats.map(({ name, value, unit, title }) => (
        <div title={title}>
          <dt>{name}</dt>
          <dd>
            {value}
            {unit && <small> {unit}</small>}
          </dd>
        </div>
      ))}
    </dl>
  );
}

/** The status of a run whose refusal stands beside these forms' fields, if it does. */
export function markedText(summary: string, ...problems: object[]): string | false {
  const marks = problems.flatMap(Object.keys).length;
  return marks > 0 && `${summary}: see the marked field${marks > 1 ? "s" : ""}.`;
}

interface StatusProps {
  id: string;
  run: Pick<Run<unknown, unknown>, "status" | "start" | "stop">;
  words: Words;
  /** What to say of a failure that is explained beside a field. */
  marked?: string | false;
  /** The label of the button that starts it again. */
  again?: string;
}

/** A line with a progress bar, and a button that stops the run or starts it again. */
export function Status({ id, run, words, marked, again }: StatusProps): JSX.Element {
  const { state, text, progress, notice, error } = run.status.value;
  const [isRunning, left] = [state === "running", Math.ceil(progress?.secondsLeft ?? 0)];
  const said =
    state === "failed" ? marked || words.message(error) : isRunning && notice ? words.sentence(notice) : text;
  return (
    <div id={id} class="status" data-state={state === "idle" ? undefined : state}>
      <span role="status">{said}</span>
      {isRunning && <progress max={1} value={progress?.fraction ?? 0} aria-label="Progress" />}
      {isRunning && left > 0 && (
        <span>about {left < 100 ? `${left} s` : `${Math.round(left / 60)} min`} left</span>
      )}
      {(isRunning || (again && state !== "idle")) && (
        <button type="button" onClick={() => (isRunning ? run.stop() : run.start())}>
          {isRunning ? "Stop" : again}
        </button>
      )}
    </div>
  );
}

interface SelectProps {
  id: string;
  label: string;
  value: string;
  /** A lone text is its own label. */
  choices: readonly (string | readonly [value: string, label: string])[];
  onChoice: (value: string) => void;
}

export function Select({ id, label, value, choices, onChoice }: SelectProps): JSX.Element {
  return (
    <select
      id={id}
      aria-label={label}
      value={value}
      onChange={({ currentTarget }) => onChoice(currentTarget.value)}
    >
      {choices.map((choice) => {
        const [own, words] = typeof choice === "string" ? [choice, choice] : choice;
        return (
          <option key={own} value={own}>
            {words}
          </option>
        );
      })}
    </select>
  );
}

interface FileButtonProps {
  id: string;
  accept: string;
  onFiles: (files: File[]) => void;
  isPrimary?: boolean;
  multiple?: boolean;
  children: ComponentChildren;
}

export const TABLE_FILES = ".csv,.tsv,.txt,.dat,.json,.jsonl,.ndjson,.xlsx";

export function FileButton({ onFiles, isPrimary, children, ...input }: FileButtonProps): JSX.Element {
  const take = ({ target }: Event): void => {
    const picker = target as HTMLInputElement;
    const files = [...(picker.files ?? [])];
    // So that the same file can be chosen again.
    picker.value = "";
    if (files.length > 0) onFiles(files);
  };
  return (
    <label class={isPrimary ? "button primary" : "button"}>
      {children}
      <input {...input} type="file" onChange={take} />
    </label>
  );
}

/** It hands the focus to the button that adds one, as it is about to go. */
export function RemoveButton({
  what,
  adder,
  onRemove,
  disabled,
}: {
  what: string;
  adder: string;
  onRemove: () => void;
  disabled?: boolean;
}): JSX.Element {
  const remove = (): void => (document.getElementById(adder)?.focus(), onRemove());
  return (
    <button type="button" aria-label={`Remove ${what}`} disabled={disabled} onClick={remove}>
      ×
    </button>
  );
}

export interface GridCell {
  text: ComponentChildren;
  title?: string;
  /** From −1 to 1. It colours the cell as a loss or a gain. */
  heat?: number;
}

export interface GridProps {
  id: string;
  heads: readonly string[];
  /** Each begins with its heading. */
  rows: readonly (readonly (string | GridCell)[])[];
  caption?: string;
  currentRow?: number;
  /** Whether a narrow screen leaves this column out. */
  isSpare?: (column: number) => boolean;
}

export function Grid({ id, heads, rows, caption, currentRow, isSpare }: GridProps): JSX.Element {
  const spare = (column: number): string => (isSpare?.(column) ? "spare" : "");
  const cellOf = (given: string | GridCell, column: number): JSX.Element => {
    const { text, title, heat } = typeof given === "string" ? ({ text: given } as GridCell) : given;
    if (column === 0) return <th scope="row">{text}</th>;
    const colour = heat === undefined ? "" : heat < 0 ? "loss" : "gain";
    return (
      <td
        class={`${spare(column)} ${colour}`}
        title={title}
        style={colour && `--strength:${Math.round(42 * Math.abs(heat ?? 0))}%`}
      >
        {text}
      </td>
    );
  };
  return (
    <table id={id} class="grid" hidden={rows.length === 0}>
      {caption && <caption>{caption}</caption>}
      <thead>
        <tr>
          {heads.map((head, column) => (
            <th scope="col" class={spare(column)}>
              {head}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, k) => (
          <tr class={k === currentRow ? "current" : undefined}>{row.map(cellOf)}</tr>
        ))}
      </tbody>
    </table>
  );
}

/** `isDescending` is undefined unless the table is sorted by this column. */
export function SortHead({
  isDescending,
  onSort,
  children,
  ...rest
}: {
  class?: string;
  isDescending?: boolean;
  onSort: () => void;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <th
      {...rest}
      scope="col"
      aria-sort={isDescending === undefined ? undefined : isDescending ? "descending" : "ascending"}
    >
      <button onClick={onSort}>{children}</button>
    </th>
  );
}

export function Scroller({ label, children }: { label: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="scroller short" tabindex={0} role="region" aria-label={label}>
      {children}
    </div>
  );
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const downloadJson = (name: string, content: unknown): void =>
  download(name, new Blob([`${JSON.stringify(content, null, 2)}\n`], { type: "application/json" }));
