import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import iconv from "iconv-lite";
import { detectEncoding } from "../csv/encoding";
import { csvTable } from "../csv/table";
import { Unreadable, type Question, type Spelling } from "./question";
import type { Table } from "./table";

/** A zip file, an empty one, and the container of .xls files and of encrypted workbooks. */
const workbookSignatures = ["504b0304", "504b0506", "d0cf11e0"];

/** Opens a file by what it holds, whatever its name. The header is the row that has the most of `names`. */
export async function openTable(file: string, names: string[], given: Spelling): Promise<Table | Question> {
  const head = await buffer(createReadStream(file, { end: 4095 }));
  if (workbookSignatures.includes(head.subarray(0, 4).toString("hex"))) {
    const { workbookTable } = await import("../workbook/table");
    return workbookTable(file, names, given.sheet);
  }
  if (given.sheet !== undefined) throw new Unreadable("The file is not a workbook, so it has no sheet to choose.");

  const encoding = await detectEncoding(file, head, given.encoding);
  if (typeof encoding !== "string") return encoding;
  const start = iconv.decode(head, encoding).trimStart();
  if (/^<(\?xml|!doctype|html|table)\b/i.test(start)) {
    throw new Unreadable(
      "This is a web page or XML, whatever its name. Open it in a spreadsheet, and save it as .xlsx.",
    );
  }
  if (!/^(\[\s*(\{|\]\s*$)|\{\s*")/.test(start)) return csvTable(file, encoding, names);
  const { jsonTable } = await import("../json/table");
  return jsonTable(file, encoding);
}
