import { sql, type SQL } from "drizzle-orm";
import { databaseError } from "@/db/errors";
import { identifier, integer, textArray } from "@/db/sql";
import { tableName } from "@/lib/catalog/ref";
import { isSerial } from "@/lib/catalog/sequences";
import { isRefusal } from "@/lib/core/refusal";
import { announce } from "@/lib/door/announce";
import type { Change } from "@/lib/door/door";
import { translated } from "@/lib/door/translate";
import { addRecords } from "@/lib/journal/events";
import { apply, repeatedKey, type Applied, type Target } from "./apply";
import { mostProblems } from "./limit";
import type { Line, Problem } from "./types";

/** Writes a file's lines, many at a time. Where that fails it halves them until the lines at fault are known. */
export class Loader {
  readonly problems: Problem[] = [];
  readonly counts = { created: 0, updated: 0, unchanged: 0 };
  /** With `update`, the keys met so far. A second line for one record would undo the first in silence. */
  private readonly seen = new Set<string>();

  constructor(
    private readonly change: Change,
    private readonly target: Target,
    private readonly event: string,
  ) {}

  async load(lines: Line[]): Promise<void> {
    const refusal = await this.attempt(lines);
    if (!refusal) return;
    const before = this.problems.length;
    await this.narrow(lines, refusal, lines);
    // The lines are only wrong together, and their halves have been written.
    if (this.problems.length === before) this.problems.push({ ...refusal, line: null });
  }

  /** Moves each sequence past the values that the file gave, and never back. */
  async advanceSequences(): Promise<void> {
    const { resource, columns } = this.target;
    for (const column of columns.filter((each) => isSerial(each) && each.kind === "integer")) {
      const named = /^nextval\('(.*)'::regclass\)$/.exec(column.default ?? "")?.[1]?.replaceAll("''", "'");
      const sequence = sql`coalesce(${named ?? null}::text, pg_get_serial_sequence(${integer(resource.oid)}::regclass::text, ${column.name}))::regclass`;
      await this.change.tx.execute(sql`
        select setval(seqrelid, top) from pg_sequence, (select max(${identifier(column.name)}) as top from ${tableName(resource)}) given
        where seqrelid = ${sequence} and seqincrement > 0 and top <= seqmax
          and top > coalesce(pg_sequence_last_value(seqrelid), seqstart - 1)`);
    }
  }

  private async narrow(lines: Line[], refusal: Omit<Problem, "line">, whole: Line[]): Promise<void> {
    const [first] = lines;
    if (lines.length === 1 && first) {
      if (!this.refersWithin(first, refusal, whole)) this.problems.push({ line: first.line, ...refusal });
      return;
    }
    const middle = Math.ceil(lines.length / 2);
    for (const half of [lines.slice(0, middle), lines.slice(middle)]) {
      const again = this.problems.length < mostProblems && (await this.attempt(half));
      if (again) await this.narrow(half, again, whole);
    }
  }

  /** A line whose parent is another line fails only because they were taken apart. */
  private refersWithin({ values }: Line, { column }: Omit<Problem, "line">, whole: Line[]): boolean {
    const { resource, columns } = this.target;
    const relation = resource.parents.find(
      ({ parent, columns: [first] }) => parent === resource && first?.name === column,
    );
    if (!relation) return false;
    const [from, to] = [relation.columns, relation.references].map((side) => side.map((each) => columns.indexOf(each)));
    return whole.some((other) => from?.every((place, at) => values[place] === other.values[to?.[at] ?? -1]));
  }

  private async attempt(lines: Line[]): Promise<Omit<Problem, "line"> | undefined> {
    const { change, target, event } = this;
    let applied: Applied;
    try {
      applied = await change.savepoint(async () => {
        const done = await apply(change, target, lines);
        if (done.matched.some((key) => this.seen.has(key))) throw repeatedKey(target.resource);
        return done;
      });
    } catch (thrown) {
      const error = translated(thrown);
      if (!isRefusal(error) || !["invalid", "conflict", "forbidden"].includes(error.code)) throw thrown;
      const [column = databaseError(thrown)?.column_name ?? null] = Object.keys(error.details.fields ?? {});
      return { column, message: error.message };
    }

    const { created, matched, changes } = applied;
    if (this.target.update) for (const key of [...created, ...matched]) this.seen.add(key);
    this.counts.created += created.length;
    this.counts.updated += changes.length;
    this.counts.unchanged += matched.length - changes.length;

    const { resource } = target;
    const updated = changes.map(({ key }) => key);
    const recordsOf = (keys: string[]): SQL =>
      sql`select ${integer(resource.id)} as table_id, key from unnest(${textArray(keys)}) key`;
    await addRecords(change.tx, event, { resource, changes, records: recordsOf([...created, ...updated]) });
    for (const [type, keys] of [
      ["created", created],
      ["updated", updated],
    ] as const) {
      if (keys.length > 0) await announce(change, { type, event, records: recordsOf(keys) });
      change.count(resource, type, keys.length);
    }
    return undefined;
  }
}
