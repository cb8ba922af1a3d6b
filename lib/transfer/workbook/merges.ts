import { Unreadable } from "../reading/question";
import type { StoredCell } from "../reading/table";
import { columnIn, columnLetters, mostColumns, mostRows } from "./addresses";
import type { Archive } from "./archive";
import { streamText } from "./xml";

/** The merged ranges that span several rows, by their first row. */
export type Merges = Map<number, { column: number; lastRow: number }[]>;

const mergePattern = /<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]+)(\d+):[A-Z]+(\d+)["']/g;

/** They are listed after the rows that they bear on. Searching the text gets there many times sooner than parsing. */
export async function findMerges(archive: Archive, part: string): Promise<Merges> {
  const merges: Merges = new Map();
  let count = 0;
  let unfinished = "";
  for await (const chunk of streamText(archive, part)) {
    const text = unfinished + chunk;
    const end = Math.max(text.lastIndexOf("<"), text.length - 200, 0);
    unfinished = text.slice(end);
    if (!text.includes("mergeCell")) continue;
    for (const { 1: letters = "", 2: first, 3: last, index } of text.matchAll(mergePattern)) {
      const column = columnIn(letters);
      if (index >= end || first === last || column >= mostColumns) continue;
      if (++count > mostRows) throw new Unreadable("The sheet has more than a million merged cells.");
      const starting = merges.get(Number(first)) ?? [];
      starting.push({ column, lastRow: Number(last) });
      merges.set(Number(first), starting);
    }
  }
  return merges;
}

/**
 * Gives a function to call with each row in turn. A cell under a merged one is stored as blank, though the user sees a
 * value there. NULL would lose that, and a copy would double an amount, so the cell becomes a fault.
 */
export function mergeMarker(merges: Merges): (line: number, cells: (StoredCell | null)[]) => void {
  const covering = new Map<number, { lastRow: number; fault: StoredCell }>();
  return (line, cells) => {
    for (const [column, { lastRow, fault }] of covering) {
      if (lastRow < line) covering.delete(column);
      else cells[column] ??= fault;
    }
    for (const { column, lastRow } of merges.get(line) ?? []) {
      const text = cells[column]?.text;
      const reason = `The cell is merged with ${columnLetters(column)}${line}. Unmerge them, and give each row its value`;
      if (text) covering.set(column, { lastRow, fault: { type: "fault", text, reason } });
    }
  };
}
