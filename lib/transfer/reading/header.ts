import { textIn, type Cell } from "./table";

/** How far down a file its header is looked for. */
export const rowsSearched = 40;

export interface Candidate {
  headers: string[];
  /** How many of the known names it holds. */
  named: number;
  score: number;
}

/** Gives a function that rates a row as the header: the more of `names` it holds, the better. */
export function headerRater(names: string[]): (cells: Cell[]) => Candidate {
  const known = new Set(names.map(comparable).filter(Boolean));
  return (cells) => {
    const headers = Array.from(cells, (cell) => textIn(cell)?.trim() ?? "");
    const named = new Set(headers.map(comparable).filter((header) => known.has(header))).size;
    // With no known name in any row, the first of the widest is the header, and the user matches it by hand.
    return { headers, named, score: named > 0 ? 100_000 * named : headers.filter(Boolean).length };
  };
}

/** The header again, as where two files were joined or a report begins a new page. */
export function repeatsHeader(headers: string[], cells: Cell[]): boolean {
  return headers.length > 1 && headers.every((header, at) => header === (textIn(cells[at])?.trim() ?? ""));
}

/** "Unit Price", " unit_price" and "unitPrice" are one name. */
export function comparable(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}
