import { counted } from "@/lib/catalog/words";
import { repeatsHeader } from "../reading/header";
import type { Row, Table } from "../reading/table";
import { detectLayout, type Layout } from "./layout";
import { readRows } from "./rows";

export async function csvTable(file: string, encoding: string, names: string[]): Promise<Table> {
  const layout = await detectLayout(file, encoding, names);
  return {
    origin: { format: "csv", encoding, sheet: null, sheets: [] },
    headerLine: layout.headerLine,
    headers: layout.headers,
    favoursPoint: layout.delimiter === ",",
    rows: () => dataRows(file, layout),
  };
}

async function* dataRows(file: string, layout: Layout): AsyncGenerator<Row> {
  const { headers, headerLine, spaced, quotesAll } = layout;
  const needed = headers.findLastIndex(Boolean) + 1;
  const tidied = (cell: string | null): string | null =>
    cell ? (spaced ? cell.trim() || null : cell) : quotesAll ? null : cell;
  for await (const { line, cells } of readRows(file, layout)) {
    if (line <= headerLine || repeatsHeader(headers, cells)) continue;
    const ragged = cells.length < needed || cells.slice(headers.length).some((cell) => cell?.trim());
    const problem = ragged
      ? `It has ${counted(cells.length, "cell")}, and the header has ${headers.length}.`
      : undefined;
    yield { line, cells: spaced || quotesAll ? cells.map(tidied) : cells, problem };
  }
}
