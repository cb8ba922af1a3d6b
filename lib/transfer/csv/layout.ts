import { headerRater, rowsSearched } from "../reading/header";
import { Unreadable } from "../reading/question";
import { readRows, type CsvRow, type Dialect } from "./rows";

export interface Layout extends Dialect {
  headerLine: number;
  headers: string[];
  /** The file puts a space after each delimiter, which belongs to no value. */
  spaced: boolean;
  /** The file quotes every cell, so a pair of quotes says no more than an empty cell. */
  quotesAll: boolean;
}

const delimiters = [",", ";", "\t", "|"];

/** Finds the delimiter and the header: the row that names the most of `names`, whatever stands above it. */
export async function detectLayout(file: string, encoding: string, names: string[]): Promise<Layout> {
  const rate = headerRater(names);
  let best: { layout: Layout; score: number } | undefined;
  for (const delimiter of delimiters) {
    const rows = await firstRows(file, { encoding, delimiter });
    for (const [at, { line, cells }] of rows.entries()) {
      const { headers, score } = rate(cells);
      const spaced = cells.length > 1 && cells.slice(1).every((cell) => cell?.startsWith(" "));
      if (best && score <= best.score) continue;
      const quotesAll =
        headers.some((header) => /^\w+$/.test(header)) && rows.slice(at).every((row) => isAllQuoted(row, delimiter));
      best = { score, layout: { encoding, delimiter, headerLine: line, headers, spaced, quotesAll } };
    }
  }
  if (!best) throw new Unreadable("The file is empty.");
  return best.layout;
}

function isAllQuoted({ cells, raw }: CsvRow, delimiter: string): boolean {
  return raw.trim() === cells.map((cell) => `"${cell?.replaceAll('"', '""')}"`).join(delimiter);
}

async function firstRows(file: string, dialect: Dialect): Promise<CsvRow[]> {
  const rows: CsvRow[] = [];
  try {
    for await (const row of readRows(file, dialect)) if (rows.push(row) === rowsSearched) break;
  } catch (error) {
    // A wrong delimiter can make quotes look unbalanced. With the right one, reading the rows reports it.
    if (!(error instanceof Unreadable) || (rows.length === 0 && dialect.delimiter === ",")) throw error;
  }
  return rows;
}
