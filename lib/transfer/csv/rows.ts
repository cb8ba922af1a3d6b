import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { CsvError, parse, type Options, type Parser } from "csv-parse";
import { parse as parseText } from "csv-parse/sync";
import iconv from "iconv-lite";
import { longestRow, Unreadable } from "../reading/question";

export interface CsvRow {
  /** The line of the file on which the row starts. */
  line: number;
  /** Null for a cell with nothing in it, and the empty string for a pair of quotes. */
  cells: (string | null)[];
  raw: string;
}

export interface Dialect {
  encoding: string;
  delimiter: string;
}

/** Old DOS programs end a file with this. */
const endOfFile = "\x1a";

/** The rows of a file that are not blank, read in flat memory. */
export async function* readRows(file: string, { encoding, delimiter }: Dialect): AsyncGenerator<CsvRow> {
  const options: Options = {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: longestRow,
  };
  const parser = parse({ ...options, raw: true });
  expectAnyLength(parser);
  pipeline(createReadStream(file), iconv.decodeStream(encoding), parser, () => {});

  let line = 1;
  try {
    for await (const { record, raw } of parser as AsyncIterable<{ record: string[]; raw: string }>) {
      const cells = cellsOf(record, raw, options);
      const blank = cells.every((cell) => cell === null || cell.trim() === "" || cell === endOfFile);
      if (!blank || (cells.length === 1 && cells[0] === "")) yield { line, cells, raw };
      line += raw.match(/\r\n|\n|\r/g)?.length ?? 1;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_MAX_RECORD_SIZE") throw new Unreadable(`A row is longer than 16 MB, near line ${line}.`);
    throw new Unreadable(`A quote opens near line ${line} and never closes. The file may have been cut short.`);
  }
}

/**
 * The parser builds an error for each row that is not as long as the first, even when told to allow it. That makes blank
 * lines, and all the rows under a title, many times slower to read. It has no option to spare that.
 */
function expectAnyLength(parser: Parser): void {
  const { state } = parser as Parser & { state: { record: unknown[] } };
  Object.defineProperty(state, "expectedRecordLength", { get: () => state.record.length, set: () => {} });
}

function cellsOf(record: string[], raw: string, options: Options): (string | null)[] {
  // Asking the parser which cells were quoted is slow, so only the rows where it matters are parsed again.
  const padded = record.some((cell) => /^\s+"/.test(cell));
  if (!padded && !(record.includes("") && raw.includes('""'))) return record.map((cell) => cell || null);
  const cast = (cell: string, { quoting }: { quoting: boolean }): string | null => (quoting ? cell : cell || null);
  const ltrim = padded && options.delimiter !== "\t";
  return parseText(raw, { ...options, ltrim, cast })[0] ?? [];
}
