import { defuse } from "../csv/formulas";
import type { Exported, Format, Sink } from "./table";

type Row = (string | null)[];

/** Writes pages of rows as one file, holding only a page at a time. Gives the number of rows. */
export async function writeTable(sink: Sink, format: Format, table: Exported): Promise<number> {
  if (format !== "xlsx") return writeText(sink, format, table);
  const { writeWorkbook } = await import("../workbook/write");
  return writeWorkbook(sink, table);
}

async function writeText(sink: Sink, format: "csv" | "json", { headings, pages }: Exported): Promise<number> {
  const numeric = headings.map(({ kind }) => kind === "integer" || kind === "decimal");
  const csvLine = (row: Row): string => `${row.map((text, at) => csvCell(text, numeric[at])).join(",")}\r\n`;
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

/** NULL is an empty cell, and the empty string a pair of quotes. A number keeps its minus sign as it is. */
function csvCell(text: string | null, numeric = false): string {
  if (text === null) return "";
  const safe = numeric ? text : defuse(text);
  // Where a spreadsheet splits at semicolons or tabs, what follows one must not start a cell either.
  return /^$|^\s|\s$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
