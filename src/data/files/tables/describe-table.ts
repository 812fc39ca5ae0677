// Says how a table was read, and which columns the output has.
import type { Notice } from "../../../base/common/notices.js";
import { type Layout, unusedNames } from "./layout.js";
import { FILE_NOTICES } from "../notices.js";
import type { DataRecord, Table } from "./table.js";

/** Sections may have different headers; the output has every column of any of them, once. */
export function unionOfColumns(layouts: Layout[]): {
  columns: string[];
  align: (entry: DataRecord) => readonly string[];
} {
  const places = new Map<string, number>();
  const columns: string[] = [];
  const placesOf = ({ names }: Layout): number[] => {
    const seen = new Map<string, number>();
    return names.map((name) => {
      const key = `${seen.set(name, (seen.get(name) ?? 0) + 1).get(name)} ${name}`;
      if (!places.has(key)) places.set(key, columns.push(name) - 1);
      return places.get(key) as number;
    });
  };
  const byLayout = new Map(layouts.map((layout) => [layout, placesOf(layout)]));
  const align = ({ record: { cells }, layout }: DataRecord): readonly string[] => {
    if (layout === layouts[0] && cells.length === columns.length) return cells;
    const aligned = columns.map(() => "");
    byLayout.get(layout)?.forEach((place, index) => (aligned[place] = cells[index] ?? ""));
    // Cells beyond the header stay, in its last column.
    const extra = cells.slice(layout.names.length).filter((cell) => cell.trim() !== "");
    if (extra.length > 0) aligned[columns.length - 1] = [aligned[columns.length - 1], ...extra].join(",");
    return aligned;
  };
  return { columns, align };
}

export function describeLayout(layout: Layout): Notice[] {
  const { line, sides, sidesAssumed } = layout;
  const unused = unusedNames(layout).slice(0, 30);
  const notices = sides.map(({ type, columns }) => {
    const used = [...columns.values()]
      .sort((a, b) => a.index - b.index)
      .map(({ role, name, index }) => ({ role, name, index }));
    return FILE_NOTICES.columnsUsed({ type, line, columns: used });
  });
  if (sidesAssumed) notices.push(FILE_NOTICES.callsOnTheLeft());
  return unused.length > 0 ? [...notices, FILE_NOTICES.columnsUnused({ names: unused })] : notices;
}

export function describeMargins({ margins }: Table): Notice[] {
  const lines = margins.slice(0, 25).flatMap(({ line }) => line || []);
  return lines.length > 0
    ? [FILE_NOTICES.linesWithoutOptions({ lines, more: Math.max(0, margins.length - 25) })]
    : [];
}
