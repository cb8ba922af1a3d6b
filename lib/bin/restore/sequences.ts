import { sql } from "drizzle-orm";
import { integer, unionAll } from "@/db/sql";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { inGroup, storedValue, type LiveGroup } from "@/lib/store/groups";

/** After a captured TRUNCATE ... RESTART IDENTITY, a sequence would hand out the restored rows' keys again. */
export async function advanceSequences({ tx }: Work, taken: OldScratch, moved: LiveGroup[]): Promise<void> {
  const highest = moved.flatMap((group) =>
    group.resource.columns
      .filter((column) => column.kind === "integer" && (column.identity ?? column.default?.startsWith("nextval(")))
      .map(
        (column) => sql`select max(${storedValue(group, "t", column)})::bigint as highest,
            pg_get_serial_sequence(${integer(group.resource.oid)}::regclass::text, ${column.name})::regclass as sequence
          from ${taken.name} t where ${inGroup(group, "t")} and (select captured from any_batch)`,
      ),
  );
  if (highest.length === 0) return;
  await tx.execute(sql`
    with any_batch as (
      select exists (select from salvage.batches where captured is not null and id in (select batch_id from ${taken.name})) as captured
    )
    select setval(h.sequence, h.highest)
    from (select sequence, max(highest) as highest from (${unionAll(highest)}) each group by 1) h
    join pg_sequence s on s.seqrelid = h.sequence
    where case when s.seqincrement > 0 and h.highest between s.seqmin and s.seqmax
      and has_sequence_privilege(h.sequence, 'update') and has_sequence_privilege(h.sequence, 'select, usage')
      then h.highest > coalesce(pg_sequence_last_value(h.sequence), s.seqstart - 1) end`);
}
