import { PassThrough } from "node:stream";
import { pipeline } from "node:stream/promises";
import { ZipFile } from "yazl";
import { Refusal } from "@/lib/core/refusal";
import type { Exported, Heading, Sink } from "../export/table";
import { columnLetters, mostRows } from "./addresses";
import { cellXml, headerXml } from "./written-cells";
import { declaration, fixedParts, mainNamespace, sheetPart } from "./written-parts";

const longestCell = 32_767;
/** A larger part needs a kind of zip file that Excel does not accept from a stream. */
const largestSheet = 4_000_000_000;
const instead = "Export it as CSV or JSON, or export fewer records.";

/** Characters that a column needs, since a spreadsheet shows #### for a number or a date that does not fit. */
const widthsByKind: Partial<Record<NonNullable<Heading["kind"]>, number>> = {
  integer: 12,
  decimal: 18,
  boolean: 8,
  date: 12,
  time: 16,
  timestamp: 26,
  timestamptz: 30,
};

/** Writes a workbook of one sheet, a page at a time. After a failure the zip file has no end, so nothing opens it. */
export async function writeWorkbook(sink: Sink, { title, headings, pages }: Exported): Promise<number> {
  const letters = headings.map((_, at) => columnLetters(at));
  let line = 1;

  function rowXml(row: (string | null)[]): string {
    if (++line > mostRows) throw new Refusal("invalid", `A sheet can contain at most 1,048,575 records. ${instead}`);
    const cells = row.map((text, at) => {
      if (text === null) return "";
      if (text.length <= longestCell) return cellXml(`${letters[at]}${line}`, text, headings[at]?.kind);
      const place = `${headings[at]?.name} in record ${(line - 1).toLocaleString("en")} of the export`;
      throw new Refusal("invalid", `A cell can contain at most 32,767 characters, and ${place} has more. ${instead}`);
    });
    return `<row r="${line}">${cells.join("")}</row>`;
  }

  async function* sheetXml(): AsyncGenerator<string | Buffer> {
    const header = headings.map(({ name }, at) => headerXml(`${letters[at]}1`, name));
    yield `${sheetStart(headings)}<sheetData><row r="1">${header.join("")}</row>`;
    let size = 0;
    for await (const page of pages) {
      const bytes = Buffer.from(page.map(rowXml).join(""));
      if ((size += bytes.length) > largestSheet)
        throw new Refusal("invalid", `A sheet can contain at most 4 GB. ${instead}`);
      yield bytes;
    }
    yield "</sheetData></worksheet>";
  }

  await writeZip(sink, fixedParts(title), sheetXml());
  return line - 1;
}

function sheetStart(headings: Heading[]): string {
  const frozenHeader = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  const columns = headings.map(({ name, kind = "text" }, at) => {
    const width = Math.max(name.length + 2, widthsByKind[kind] ?? 24);
    return `<col min="${at + 1}" max="${at + 1}" width="${width}" customWidth="1"/>`;
  });
  return (
    `${declaration}<worksheet xmlns="${mainNamespace}">` +
    `<sheetViews><sheetView workbookViewId="0">${frozenHeader}</sheetView></sheetViews>` +
    (columns.length > 0 ? `<cols>${columns.join("")}</cols>` : "")
  );
}

async function writeZip(
  sink: Sink,
  parts: Record<string, string>,
  sheet: AsyncGenerator<string | Buffer>,
): Promise<void> {
  const zip = new ZipFile();
  for (const [name, xml] of Object.entries(parts)) zip.addBuffer(Buffer.from(declaration + xml), name);
  const input = new PassThrough();
  zip.addReadStream(input, sheetPart);
  zip.end();

  // The library passes no failure from one end to the other.
  const output = zip.outputStream as PassThrough;
  const feeding = pipeline(sheet, input).catch((error: Error) => void output.destroy(error));
  try {
    for await (const chunk of output) await sink(chunk);
  } finally {
    input.destroy();
    // The caller's transaction must not end while a page is still being fetched.
    await feeding;
    await sheet.return(undefined);
  }
}
