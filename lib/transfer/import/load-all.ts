import { identifier, sql, type SQL } from "@/db";
import { changes } from "@/db/schema";
import { tableName, type Column, type Resource } from "@/lib/catalog";
import { advanceSequences, isSerial } from "@/lib/catalog/sequences";
import type { Change } from "@/lib/door/door";
import { openBatch } from "@/lib/journal/batches";
import { imageTables } from "@/lib/records/rewrite";
import { mostProblems } from "./limit";
import { lineReader, type Source } from "./lines";
import { Loader } from "./loader";
import type { Line } from "./types";

interface Loading {
  dryRun: boolean;
  update: boolean;
  onProgress(done: number, total: number): void;
}

type Loaded = Pick<Loader, "problems" | "counts"> & { batch: string };

const linesAtOnce = 5000;
const charactersPerLine = 1000;

/**
 * Writes all of a file's lines. Where the table numbers its rows from a sequence, the lines that bring their own number
 * go first. The sequence is then moved past them, so that it gives none of those numbers to the remaining lines.
 */
export async function loadAll(change: Change, source: Source, loading: Loading): Promise<Loaded> {
  const { resource, table, found } = source;
  const { dryRun, update, onProgress } = loading;
  const { columns, read } = lineReader(source);
  const batch = await openBatch(change, "import");
  const event = await change.audit({
    action: "imported",
    resource,
    details: { lines: found.rows },
    valuesBatch: batch,
  });
  const images = update ? await imageTables(change) : null;
  const loader = new Loader(change, { resource, columns, batch, images }, event);
  // A deferred constraint would fail at the commit, where no line can be blamed.
  await change.run(sql`set constraints all immediate`);

  const serial = columns.findIndex((column) => isSerial(column) && !column.nullable);
  const needsNumber = (line: Line): boolean => serial >= 0 && line.values[serial] === null;
  let someNeedNumbers = false;
  let done = 0;

  async function* firstReading(): AsyncGenerator<Line> {
    for await (const row of table.rows()) {
      const line = read(row);
      loader.problems.push(...line.problems);
      if (loader.givenUp) return;
      if (line.problems.length > 0) continue;
      if (needsNumber(line)) someNeedNumbers = true;
      else yield line;
    }
  }

  async function* secondReading(): AsyncGenerator<Line> {
    for await (const row of table.rows()) {
      if (loader.givenUp) return;
      const line = read(row);
      if (line.problems.length === 0 && needsNumber(line)) yield line;
    }
  }

  async function load(lines: AsyncIterable<Line>): Promise<void> {
    // A line may refer to a later one, and only within one statement is that no fault.
    const refersToItself = resource.parents.some(({ parent }) => parent === resource);
    for await (const group of inGroups(lines, refersToItself ? Infinity : linesAtOnce)) {
      if (group.length > 0) await loader.load(group);
      done += group.length;
      onProgress(done, found.rows);
    }
  }

  await load(firstReading());
  const mustAdvance = done > 0;
  // No rollback moves a sequence back. So it stays after a problem, and in a dry run unless a line needs its numbers.
  const mayAdvance = loader.problems.length === 0 && (!dryRun || someNeedNumbers);
  if (mustAdvance && mayAdvance) await advancePastRows(change, resource, columns);
  if (someNeedNumbers && (mayAdvance || !mustAdvance)) await load(secondReading());

  const problems = loader.problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  await change.noteGrowth(changes, done);
  return { batch, counts: loader.counts, problems: problems.slice(0, mostProblems) };
}

/** Long lines make smaller groups. The last group may be empty. */
async function* inGroups(lines: AsyncIterable<Line>, mostLines: number): AsyncGenerator<Line[]> {
  let group: Line[] = [];
  let characters = 0;
  for await (const line of lines) {
    group.push(line);
    for (const value of line.values) characters += value?.length ?? 0;
    if (group.length < mostLines && characters <= mostLines * charactersPerLine) continue;
    yield group;
    group = [];
    characters = 0;
  }
  yield group;
}

function advancePastRows({ tx }: Change, resource: Resource, columns: Column[]): Promise<void> {
  const highest = ({ name }: Column): SQL => sql`select max(${identifier(name)}) from ${tableName(resource)}`;
  const values = columns.map((column) => ({ resource, column, highest: highest(column) }));
  return advanceSequences(tx, values);
}
