// Numbers and tables as people read them.

export function markdownTable(
  header: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): string {
  const all = [header, ...rows].map((row) => row.map(String));
  const widths = header.map((_, column) => Math.max(3, ...all.map((row) => row[column].length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [line(all[0]), line(widths.map((width) => "-".repeat(width))), ...all.slice(1).map(line)].join("\n");
}

/** For a terminal: the first column to the left, and the others to the right. */
export function alignedRows(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const line = (cells: readonly string[]): string =>
    cells
      .map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column])))
      .join("  ");
  return rows.map((row) => `  ${line(row)}`.trimEnd()).join("\n");
}

export function percent(share: number, decimals = 1): string {
  return `${(100 * share).toFixed(decimals)}%`;
}

export function significant(value: number, digits = 3): string {
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-3
    ? rounded.toExponential()
    : rounded.toLocaleString("en-US", { maximumFractionDigits: 12 });
}
/** To two digits, in the unit that suits. */
export function roughDuration(seconds: number): string {
  const [size, unit] = seconds < 100 ? [1, "s"] : seconds < 6000 ? [60, "min"] : [3600, "hours"];
  return `${significant(Math.max(1, Math.round(seconds)) / size, 2)} ${unit}`;
}

/** A value with only the digits that its error bound leaves standing, the last of them in doubt, and at most `most`. */
export function digitsThatHold(value: number, bound: number, most = 6): string {
  const magnitude = Math.floor(Math.log10(Math.abs(value)));
  const place = Math.max(Math.floor(Math.log10(bound)), magnitude - most + 1);
  if (place === -Infinity) return "0";
  const rounded = Math.round(value / 10 ** place) * 10 ** place + 0;
  if (place >= -7) return rounded.toFixed(Math.max(0, -place));
  return rounded === 0 ? "0" : rounded.toExponential(Math.max(0, magnitude - place));
}

export function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function inWords(name: string): string {
  return kebab(name).replaceAll("-", " ");
}

export function shortList(items: readonly (string | number)[], most = 8): string {
  return items.slice(0, most).join(", ") + (items.length > most ? ` and ${items.length - most} more` : "");
}

/** As in "3 no bid", for each count that is not zero. */
export function countsInWords<Name extends string>(counts: Record<Name, number>): string[] {
  return Object.entries<number>(counts).flatMap(([name, count]) =>
    count ? `${count} ${inWords(name)}` : [],
  );
}
