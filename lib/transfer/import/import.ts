import { stat } from "node:fs/promises";
import { isReadOnlyFor } from "@/lib/access/permissions";
import { findResource } from "@/lib/access/resources";
import type { Column } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { shownColumns } from "@/lib/records/columns";
import { describeColumn } from "@/lib/records/describe";
import { mask, problemWith } from "@/lib/records/field-schema";
import { openTable } from "../reading/open";
import { Unreadable } from "../reading/question";
import { survey } from "../reading/survey";
import { textIn, type Table } from "../reading/table";
import { largestFile, tooLarge } from "./limit";
import { lineReader, type Source } from "./lines";
import { loadAll } from "./load-all";
import { confirmsGuesses, importable, resourceToFill, targetOf } from "./targets";
import { importOptions, type Header, type ImportOptions, type ImportOutcome, type Problem } from "./types";

const sampleSize = 5;

/** Ends the transaction without a commit. */
class Undone extends Error {
  constructor(readonly outcome: ImportOutcome) {
    super();
  }
}

/** Imports a workbook, or a CSV or JSON file, all or nothing. The file is read twice, and held in memory neither time. */
export async function importFile(
  current: Current,
  name: string,
  file: string,
  given: ImportOptions = {},
  onProgress: (done: number, total: number) => void = () => {},
  onFirstReading?: (rows: number) => void,
): Promise<ImportOutcome> {
  const { dryRun, update, mapping, ...spelling } = parseInput(importOptions, given);
  const known = await resourceToFill(current, name);
  if ((await stat(file)).size > largestFile) throw new Refusal("invalid", tooLarge);

  const counts = { rows: 0, created: 0, updated: 0, unchanged: 0 };
  const findings = {
    encoding: null,
    sheet: null,
    sheets: [],
    headers: [],
    sample: [],
    questions: [],
    notes: [],
    problems: [],
  };
  const outcome: ImportOutcome = { imported: false, batch: null, format: "csv", ...counts, ...findings };
  let table: Table | undefined;
  try {
    const targets = importable(known).map(targetOf);
    const names = [...targets.flatMap(({ name, label }) => [name, label]), ...Object.keys(mapping)];
    const opened = await openTable(file, names, spelling);
    if ("option" in opened)
      return { ...outcome, format: opened.option === "sheet" ? "xlsx" : "csv", questions: [opened] };
    table = opened;
    const found = await survey(table, targets, spelling, mapping, onFirstReading);
    const { rows, questions, notes } = found;
    const source = { current, resource: known, table, found };
    const headers = headersOf(source, mapping);
    const problems = headerProblems(source, headers, update);
    const sample = await sampleOf(source);
    Object.assign(outcome, table.origin, { rows, questions, notes, headers, problems, sample });
    if (questions.length > 0 || problems.length > 0) return outcome;

    return await write(current, "records.import", async (change) => {
      const resource = findResource(current, change.catalog, name, update ? "edit" : "create");
      const loaded = await loadAll(change, { ...source, resource }, { dryRun, update, onProgress });
      if (loaded.problems.length > 0) throw new Undone({ ...outcome, problems: loaded.problems });
      if (dryRun) throw new Undone({ ...outcome, ...loaded.counts });
      const batch = loaded.counts.created + loaded.counts.updated > 0 ? loaded.batch : null;
      return { ...outcome, ...loaded.counts, imported: true, batch };
    });
  } catch (error) {
    if (error instanceof Undone) return error.outcome;
    throw error instanceof Unreadable ? new Refusal("invalid", error.message) : error;
  } finally {
    await table?.close?.();
  }
}

function headersOf(
  { current, resource, table, found: { matches } }: Source,
  mapping: Record<string, string>,
): Header[] {
  const fillable = importable(resource);
  // Our own export holds computed columns too.
  const computed = shownColumns(resource).flatMap((column) => (fillable.includes(column) ? [] : column.name));
  // A header that names nothing may be a misspelling, unless no column is left that it could mean.
  const unfilled = fillable.some(
    (column) =>
      column !== resource.flag?.column &&
      !isReadOnlyFor(current, column) &&
      !matches.some((match) => match?.target.name === column.name),
  );
  return table.headers.map((header, at) => ({
    header,
    column: matches[at]?.target.name ?? null,
    stray: unfilled && header !== "" && !matches[at] && !computed.includes(header) && mapping[header] !== "",
  }));
}

function headerProblems({ current, resource, table, found }: Source, headers: Header[], update: boolean): Problem[] {
  const names = headers.flatMap(({ column }) => column ?? []);
  const line = table.headerLine;
  const problem = (message: string, column: string | null = null): Problem[] => [{ line, column, message }];
  const fillable = importable(resource);
  const choices = fillable.map(({ name }) => name).join(", ");
  if (table.origin.sheet !== null && headers.length === 0) return problem("The sheet is empty.");
  if (names.length === 0) return problem(`No header names a column of "${resource.name}". Its columns are ${choices}.`);

  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice) return problem(`Two headers fill ${twice}. Leave one of them out.`, twice);
  const guessed = current.user && fillable.find((each) => names.includes(each.name) && confirmsGuesses(resource, each));
  if (guessed) {
    const advice = "Leave it out, or import the file on the command line without --as.";
    return problem(
      `${guessed.name} is masked, and an import would show which values it contains. ${advice}`,
      guessed.name,
    );
  }
  const readOnly = fillable.find(
    (each) => names.includes(each.name) && isReadOnlyFor(current, each) && !(update && resource.key.includes(each)),
  );
  if (readOnly) return problem(`${readOnly.name} is read-only. Leave it out.`, readOnly.name);
  const stray = headers.find((each) => each.stray)?.header;
  const advice = `Match it to one, or leave it out. The columns are ${choices}.`;
  if (stray) return problem(`The header "${stray}" names no column. ${advice}`);
  const missing = resource.key.find(({ name }) => !names.includes(name));
  if (update && missing) return problem(`To update by key, the file needs a header for ${missing.name}.`, missing.name);
  const isNeeded = (column: Column): boolean =>
    problemWith(describeColumn(current, resource, column), { default: true }) !== undefined;
  const needed = fillable.find((column) => !names.includes(column.name) && isNeeded(column));
  if (needed && !update)
    return problem(`No header fills ${needed.name}, which is required and has no default.`, needed.name);
  return found.rows === 0 ? problem("There are no rows under the header.") : [];
}

async function sampleOf(source: Source): Promise<ImportOutcome["sample"]> {
  const { table, found } = source;
  const { columns, read } = lineReader(source);
  const sample: ImportOutcome["sample"] = [];
  for await (const row of table.rows()) {
    const { values, problems } = read(row);
    const shown = found.matches.map((match, at) => {
      const place = columns.findIndex(({ name }) => name === match?.target.name);
      const text =
        place < 0 || problems.length > 0 || found.questions.length > 0 ? textIn(row.cells[at]) : values[place];
      return text && columns[place]?.masked ? mask : (text?.slice(0, 200) ?? null);
    });
    if (sample.push(shown) === sampleSize) break;
  }
  return sample;
}
