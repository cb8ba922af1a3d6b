import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import iconv from "iconv-lite";
import { parser, type Token } from "stream-json/parser.js";
import { withoutExponent } from "../reading/numbers";
import { longestRow, Unreadable } from "../reading/question";
import type { Cell, Row, Table } from "../reading/table";

interface JsonRecord {
  line: number;
  fields: [name: string, cell: Cell][];
}

const notAList = "This JSON is not a list of records. Import takes what the export of a list or a table gives.";
const nested: Cell = {
  type: "fault",
  text: "…",
  reason: "It is an object or a list. Give it as a string of PostgreSQL's text, as an export does",
};

/** A list of objects, as our own export writes it. The first one's names are the header. */
export async function jsonTable(file: string, encoding: string): Promise<Table> {
  for await (const { fields } of readRecords(file, encoding)) {
    const headers = fields.map(([name]) => name);
    return {
      origin: { format: "json", encoding, sheet: null, sheets: [] },
      headerLine: 1,
      headers,
      favoursPoint: true,
      async *rows() {
        for await (const record of readRecords(file, encoding)) yield rowOf(record, headers);
      },
    };
  }
  throw new Unreadable("The file contains no records.");
}

/** A name that is left out is not taken for NULL, which in an update would wipe a value. */
function rowOf({ line, fields }: JsonRecord, headers: string[]): Row {
  const byName = new Map(fields);
  const cells = headers.map((header) => byName.get(header) ?? null);
  const missing = headers.find((header) => !byName.has(header));
  if (missing !== undefined) return { line, cells, problem: `It lacks "${missing}", which the first record has.` };
  if (fields.length === headers.length) return { line, cells };
  const extra = fields.find(([name]) => !headers.includes(name))?.[0];
  const problem = extra === undefined ? "It has a name twice." : `It has "${extra}", which the first record lacks.`;
  return { line, cells, problem };
}

async function* readRecords(file: string, encoding: string): AsyncGenerator<JsonRecord> {
  const tokens = parser.asStream({ streamValues: false, maxPackedLength: longestRow });
  pipeline(createReadStream(file), iconv.decodeStream(encoding), tokens, () => {});

  let record: JsonRecord = { line: 1, fields: [] };
  let name = "";
  let length = 0;
  // The list is at depth 0, its records at 1, and their values at 2.
  let depth = 0;
  try {
    for await (const token of tokens as AsyncIterable<Token>) {
      if (token.name === "endObject" || token.name === "endArray") {
        if (--depth !== 1) continue;
        yield record;
        record = { line: record.line + 1, fields: [] };
        length = 0;
        continue;
      }
      if (depth < 2 && token.name !== (depth === 0 ? "startArray" : "startObject")) throw new Unreadable(notAList);
      length += "value" in token ? String(token.value).length + 1 : 1;
      if (length > longestRow) throw new RangeError();
      if (depth === 2 && token.name === "keyValue") name = token.value;
      else if (depth === 2) record.fields.push([name, cellOf(token)]);
      if (token.name === "startObject" || token.name === "startArray") depth++;
    }
  } catch (error) {
    if (error instanceof RangeError) throw new Unreadable("A record is longer than 16 MB, or nested too deeply.");
    if (!(error instanceof Error && error.message.startsWith("Parser"))) throw error;
    throw new Unreadable(
      "The file is not valid JSON. It may have been cut short. It must be one list, not a line for each record.",
    );
  }
}

function cellOf(token: Token): Cell {
  switch (token.name) {
    case "nullValue":
      return null;
    case "stringValue":
      return { type: "text", text: token.value };
    case "numberValue":
      return { type: "number", text: withoutExponent(token.value), shown: token.value };
    case "trueValue":
    case "falseValue":
      return { type: "boolean", text: String(token.value), shown: String(token.value) };
    default:
      return nested;
  }
}
