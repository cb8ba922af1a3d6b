import { z } from "zod";
import { defuse } from "../csv/formulas";

export const formats = ["csv", "json"] as const;
export const format = z.enum(formats, "The format must be csv or json.").default("csv");
export type Format = (typeof formats)[number];

/** Takes the next piece of a file, and resolves when it is ready for more. */
export type Sink = (text: string) => Promise<unknown>;

export interface Heading {
  name: string;
  /** A spreadsheet should read its values as numbers, minus sign and all. */
  numeric?: boolean;
}

type Row = (string | null)[];
export type Pages = AsyncIterable<Row[]>;

/** Writes pages of rows as one file, holding only a page at a time. Gives the number of rows. */
export async function writeTable(sink: Sink, format: Format, headings: Heading[], pages: Pages): Promise<number> {
  const csvLine = (row: Row): string => `${row.map((text, at) => csvCell(text, headings[at]?.numeric)).join(",")}\r\n`;
  const names = headings.map(({ name }) => `${JSON.stringify(name)}:`);
  const jsonLine = (row: Row): string => `\n{${row.map((text, at) => names[at] + JSON.stringify(text)).join(",")}}`;

  // Without the byte-order mark, Excel reads the file in a Windows code page.
  let pending = format === "csv" ? `\ufeff${headings.map(({ name }) => csvCell(name)).join(",")}\r\n` : "[";
  let count = 0;
  for await (const page of pages) {
    if (page.length === 0) continue;
    await sink(pending + (format === "csv" ? page.map(csvLine).join("") : page.map(jsonLine).join(",")));
    pending = format === "csv" ? "" : ",";
    count += page.length;
  }
  await sink((count === 0 ? pending : "") + (format === "json" ? "\n]\n" : ""));
  return count;
}

/** NULL is an empty cell, and the empty string a pair of quotes. */
function csvCell(text: string | null, numeric = false): string {
  if (text === null) return "";
  const safe = numeric ? text : defuse(text);
  // Where a spreadsheet splits at semicolons or tabs, what follows one must not start a cell either.
  return /^$|^\s|\s$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
