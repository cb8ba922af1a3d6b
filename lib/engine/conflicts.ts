import { all, countRows, integer, jsonObject, list, query, sql, withQuery } from "@/db";
import type { Fields, Query, SQL } from "@/db";
import { nameable } from "@/lib/access/scopes";
import { keyText, publicKeyOf, titleText, type Catalog, type Ref } from "@/lib/catalog";
import { storableMessage } from "@/lib/catalog/encoding";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import type { Failures } from "./failures";
import type { Failure, RecordLink } from "./outcome";

/** What an action is about: for a discard the records, each with the id that its entry will have, or else entries. */
export interface ChosenRow {
  entry: string;
  tableId: number;
  key: string | null;
  label: string | null;
}

export type Chosen = Scratch<ChosenRow>;

export interface Choice {
  work: Work;
  chosen: Chosen;
  failures: Failures;
}

export type Explanation = Pick<Failure, "code" | "reason" | "obstacle" | "blockers" | "taken" | "displaced">;

/** A record in the way. It has an `entry` if it is in the bin. */
export type NamedRecord = Omit<ChosenRow, "entry"> & { entry?: string | null };

/** A row of a conflict's query, which may have any other columns too. Of one entry's rows, the first is told. */
interface Failing {
  entry: string;
  /** The lowest comes first. */
  cause?: number;
  /** The row is the entry's own record, and not a related row. It comes before those. */
  own?: boolean;
  /** Null for someone who may not know of it. */
  named?: NamedRecord | null;
}

export type Explain<Facts> = (facts: Facts, named: RecordLink | undefined) => Explanation;

/** A reason for entries to fail: a query that finds them, and the words for each. */
export interface Conflict {
  failing: Query<Failing>;
  explain(facts: Omit<Failing, "entry">, named: RecordLink | undefined): Explanation;
}

export function conflict<Row extends Failing>(
  failing: Query<Row>,
  why: Explain<Omit<Row, "entry">> | Explanation,
): Conflict {
  return { failing, explain: typeof why === "function" ? why : () => why };
}

/** The entries of some rows, as the query of a conflict that needs no other facts. */
export function entriesAmong(rows: SQL & { entry: SQL<string> }, which?: SQL): Query<{ entry: string }> {
  return query`select ${{ entry: rows.entry }} from ${rows} where ${all(which)}`;
}

/** Takes the entries that meet these conflicts out of `chosen`, and notes why. Says whether there were any. */
export async function failEntries({ work, chosen, failures }: Choice, ...conflicts: Conflict[]): Promise<boolean> {
  const before = chosen.size;
  for (const { failing, explain } of conflicts) {
    const first = Object.entries({ entry: sql`entry`, cause: sql`cause`, own: sql`own desc nulls last` });
    const order = first.flatMap(([name, term]) => (failing.names.includes(name) ? term : []));
    const { entry, tableId, key, label } = chosen;
    const deletion = query`delete from ${chosen} using failing where ${entry} = failing.entry
      returning ${{ entry, tableId, key, label, facts: sql<Omit<Failing, "entry">>`to_jsonb(failing)` }}`;
    const dropped = withQuery("dropped", deletion);
    const limit = Number.isFinite(failures.room) ? sql`limit ${integer(failures.room || 1)}` : undefined;
    const failed = await work.rows(query`
      with failing as (select distinct on (entry) * from (${failing}) found order by ${list(order)}),
        dropped as (${deletion})
      select ${{ ...dropped.fields, total: sql<number>`(select ${countRows} from dropped)` }}
      from ${dropped} order by ${dropped.entry} ${limit}`);

    const explained = failed.map(({ facts, ...row }): Failure => {
      const own = linkTo(work.catalog, row);
      const explanation = explain(facts, facts.named ? linkTo(work.catalog, facts.named) : undefined);
      // Background runs and the nightly purge keep their failures in the database.
      const reason = storableMessage(work.catalog.encoding, explanation.reason);
      return { record: failures.namedBy === "key" ? own.key : row.entry, label: own.label, ...explanation, reason };
    });
    failures.add(explained, failed[0]?.total ?? 0);
    chosen.size -= failed[0]?.total ?? 0;
  }
  return chosen.size < before;
}

export function linkTo(catalog: Catalog, { tableId, key, label, entry }: NamedRecord): RecordLink {
  const resource = catalog.byId.get(tableId);
  const inBin = entry ? { entry } : {};
  if (!resource) return { table: "", key: "", label: label ?? "A record", ...inBin };
  const shown = publicKeyOf(resource, key ?? "");
  return { table: resource.name, key: shown, label: labelOf(resource, label, shown), ...inBin };
}

/** A row of the owner's, for someone who may read it. */
export function namedRow(current: Current, row: Ref): SQL<NamedRecord | null> {
  return sql`(case when ${nameable(current, row)} then ${namedRecord(recordIn(row))} end)`;
}

type RecordFields = Fields<Omit<ChosenRow, "entry">>;

export function recordIn(row: Ref): RecordFields {
  return { tableId: integer(row.resource.id), key: keyText(row), label: titleText(row) };
}

export function namedRecord({ tableId, key, label }: RecordFields, entry: SQL = sql`null`): SQL<NamedRecord> {
  return jsonObject({ tableId, key, label, entry: sql<string | null>`(${entry})::text` });
}

export function quoted(record: RecordLink): string {
  return `“${record.label}”`;
}
