import { createHash } from "node:crypto";
import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import type { LastSeen } from "@/db/schema";
import { isoText } from "@/db/sql";
import { tally } from "@/lib/approvals/plan-summary";
import { publicKeyOf } from "@/lib/catalog/keys";
import { labelOf, nounOf, phrase } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import type { Entry } from "@/lib/engine/outcome";
import { holdOfEntry } from "@/lib/store/holds";
import { dueAt } from "../select/retention";
import { appActor } from "../select/selection";

export interface LoadedEntry {
  entry: Entry;
  /** Where it stands in the bin's order. */
  position: [at: string, id: string];
}

type EntryRow = Pick<Entry, "id" | "batch" | "table" | "discardedAt" | "reason" | "dueAt" | "hold" | "captured"> & {
  tableId: number;
  at: string;
  key: string | null;
  title: string | null;
  state: string;
  actor: string | null;
  related: [string, number][] | null;
  lastSeen: LastSeen | null;
};

/** Describes the entries that `items`, a query on `salvage.items`, gives. Newest first. */
export async function loadEntries(work: Work, items: SQL): Promise<LoadedEntry[]> {
  const found = await rows<EntryRow>(
    work.tx,
    sql`select e.id::text, e.batch_id::text as batch, e.table_id as "tableId", t.name as table, e.key, e.label as title, e.state,
        e.discarded_at::text as at, ${isoText(sql`e.discarded_at`)} as "discardedAt", ${isoText(sql`due.at`)} as "dueAt",
        b.actor, b.reason, b.captured, ${holdOfEntry} as hold, case when t.relation is null then t.last_seen end as "lastSeen",
        (select json_agg(json_build_array(r.name, c.value) order by r.name)
          from jsonb_each(e.related) c join salvage.tables r on r.id = c.key::int) as related
      from (${items}) e join salvage.tables t on t.id = e.table_id left join salvage.batches b on b.id = e.batch_id
      cross join lateral (select ${dueAt(work)} as at) due
      order by e.discarded_at desc, e.id desc`,
  );
  return found.map(({ tableId, at, title, state, lastSeen, related, ...row }) => {
    const resource = work.catalog.byId.get(tableId);
    const noun = resource?.noun ?? nounOf(phrase(row.table.replace(/^.*\./, "")));
    const key = row.key === null ? "" : resource ? publicKeyOf(resource, row.key) : keyOfGone(row.key, lastSeen);
    const entry: Entry = {
      ...row,
      noun,
      tableGone: !resource || resource.hidden,
      key,
      label: labelOf({ noun }, title, key),
      strategy: state === "moved" ? "move" : "flag",
      actor: row.actor ?? appActor,
      related: tally(related ?? []),
    };
    return { entry, position: [at, row.id] };
  });
}

export function keyOfGone(key: string, lastSeen: LastSeen | null): string {
  const secret = lastSeen?.key.some(({ name }) => lastSeen.masked.includes(name)) ?? true;
  return secret ? createHash("sha256").update(key).digest("hex") : key;
}
