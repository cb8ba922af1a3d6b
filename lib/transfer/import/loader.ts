import { databaseError } from "@/db/errors";
import { isRefusal } from "@/lib/core/refusal";
import { announce } from "@/lib/door/announce";
import type { Change } from "@/lib/door/door";
import { translated } from "@/lib/door/translate";
import { bisect } from "@/lib/engine/bisect";
import { addRecords, recordsWith } from "@/lib/journal/events";
import { apply, repeatedKey, type Applied, type Target } from "./apply";
import { mostProblems } from "./limit";
import type { Line, Problem } from "./types";

type Fault = Omit<Problem, "line">;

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

  /** There are as many problems as are shown, so that looking for more is no use. */
  get givenUp(): boolean {
    return this.problems.length >= mostProblems;
  }

  async load(lines: Line[]): Promise<void> {
    const fault = await this.attempt(lines);
    if (!fault) return;
    const before = this.problems.length;
    await bisect(lines, fault, {
      halve: async (part) => {
        const middle = Math.ceil(part.length / 2);
        return part.length > 1 ? [part.slice(0, middle), part.slice(middle)] : null;
      },
      attempt: async (part) => (this.givenUp ? null : this.attempt(part)),
      blame: async ([line], own) => {
        if (line && !this.refersWithin(line, own, lines)) this.problems.push({ line: line.line, ...own });
      },
    });
    // The lines are only wrong together, and their halves have been written.
    if (this.problems.length === before) this.problems.push({ ...fault, line: null });
  }

  /** A line whose parent is another line fails only because the two were tried apart. */
  private refersWithin({ values }: Line, { column }: Fault, whole: Line[]): boolean {
    const { resource, columns } = this.target;
    const relation = resource.parents.find((each) => each.parent === resource && each.columns[0]?.name === column);
    if (!relation) return false;
    const from = relation.columns.map((each) => columns.indexOf(each));
    const to = relation.references.map((each) => columns.indexOf(each));
    return whole.some((other) => from.every((place, at) => values[place] === other.values[to[at] ?? -1]));
  }

  private async attempt(lines: Line[]): Promise<Fault | null> {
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

    const { created, matched, changed } = applied;
    if (this.target.images) for (const key of [...created, ...matched]) this.seen.add(key);
    this.counts.created += created.length;
    this.counts.updated += changed.length;
    this.counts.unchanged += matched.length - changed.length;

    const { resource } = target;
    const updated = changed.map(({ key }) => key);
    await addRecords(change.tx, event, {
      resource,
      named: changed.slice(0, 1),
      records: recordsWith(resource, [...created, ...updated]),
    });
    for (const type of ["created", "updated"] as const) {
      const keys = type === "created" ? created : updated;
      if (keys.length > 0) await announce(change, { type, event, records: recordsWith(resource, keys) });
      change.count(resource, type, keys.length);
    }
    return null;
  }
}
