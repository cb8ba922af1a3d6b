import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import { storableMessage } from "@/lib/catalog/encoding";
import { publicKeyOf } from "@/lib/catalog/keys";
import type { Resource } from "@/lib/catalog/types";
import { labelOf } from "@/lib/catalog/words";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { Failure, RecordLink } from "./outcome";

/** What a query found out about one failure. */
export interface Facts {
  count?: number;
  /** Records that the user may know of. */
  named?: { table: number; key: string; title: string | null; entry?: string | null }[] | null;
  /** The failing row is the entry's own record, and not a related row. */
  own?: boolean;
  text?: string;
  /** Where several causes are told together. */
  parts?: (Facts & { cause: number })[];
}

export type Explanation = Pick<Failure, "code" | "reason" | "obstacle" | "blockers">;
export type Explain = (facts: Facts, named: RecordLink[], namedIn: (part: Facts) => RecordLink[]) => Explanation;

interface FailedRow {
  entry: string;
  table_id: number;
  key: string | null;
  label: string | null;
  cause: number;
  facts: Facts | null;
  total: number;
}

/** Counts every failure of an action, and explains the first so many. */
export class Failures {
  readonly list: Failure[] = [];
  count = 0;

  constructor(
    private readonly limit: number,
    private readonly identifiedBy: "key" | "entry",
  ) {}

  /** For an attempt that may be rolled back. */
  blank(): Failures {
    return new Failures(this.limit - this.list.length, this.identifiedBy);
  }

  add(failures: Failure[], count: number = failures.length): void {
    for (const failure of failures.slice(0, Math.max(0, this.limit - this.list.length))) this.list.push(failure);
    this.count += count;
  }

  /**
   * Takes the entries of `query` out of `chosen`, and says how many. The query gives `entry` and `facts`, and with
   * several explanations `cause`, the index of the one that applies.
   */
  async drop(work: Work, chosen: OldScratch, query: SQL, explain: Explain | Explain[]): Promise<number> {
    const explanations = [explain].flat();
    const room = Math.max(1, this.limit - this.list.length);
    const failed = await rows<FailedRow>(
      work.tx,
      sql`with failing as (
          select distinct on (entry) entry, facts, ${Array.isArray(explain) ? sql`cause` : sql`0 as cause`}
          from (${query}) f order by entry, cause, facts->'own' desc nulls last
        ), dropped as (
          delete from ${chosen.name} c using failing f where c.entry = f.entry
          returning c.entry, c.table_id, c.key, c.label, f.cause, f.facts
        )
        select entry::text, table_id, key, label, cause, facts, (select count(*)::int from dropped) as total
        from dropped order by dropped.entry ${Number.isFinite(room) ? sql`limit ${integer(room)}` : sql``}`,
    );
    const total = failed[0]?.total ?? 0;
    this.add(
      failed.map((row) => this.explained(work, row, explanations[row.cause] as Explain)),
      total,
    );
    chosen.count -= total;
    return total;
  }

  private explained({ catalog }: Work, row: FailedRow, explain: Explain): Failure {
    const own = linkTo(catalog.byId.get(row.table_id), row.key ?? "", row.label);
    const namedIn = ({ named }: Facts): RecordLink[] =>
      (named ?? []).map(({ table, key, title, entry }) => ({
        ...linkTo(catalog.byId.get(table), key ?? "", title),
        ...(entry ? { entry } : {}),
      }));
    const record = this.identifiedBy === "key" ? own.key : row.entry;
    const explanation = explain(row.facts ?? {}, namedIn(row.facts ?? {}), namedIn);
    // Background runs and the nightly purge keep their failures in the database.
    return { record, label: own.label, ...explanation, reason: storableMessage(catalog.encoding, explanation.reason) };
  }
}

function linkTo(resource: Resource | undefined, key: string, title: string | null): RecordLink {
  if (!resource) return { table: "", key: "", label: title ?? "A record" };
  const shown = publicKeyOf(resource, key);
  return { table: resource.name, key: shown, label: labelOf(resource, title, shown) };
}

/** One element of `Facts.named`. */
export function namedRecord(table: SQL, key: SQL, title: SQL, entry: SQL = sql`null`): SQL {
  return sql`jsonb_build_object('table', ${table}, 'key', ${key}, 'title', ${title}, 'entry', (${entry})::text)`;
}

export function quoted(record: RecordLink): string {
  return `“${record.label}”`;
}
