import { sortAllCaptures } from "@/lib/capture/sort";
import type { Salvage } from "./salvage";

const whole = (side: string) =>
  `(select array_agg(${side}[place] order by place) from generate_series(1, array_upper(${side}, 1)) place) as ${side}`;

/** Sorts what was caught, and gives the journal as lines such as "update posts 1: title Old > New", in its own order. */
export async function journalLines({ system, sql }: Pick<Salvage, "system" | "sql">) {
  await sortAllCaptures(system);
  const changes = await sql`select kind, key, former_key, derived, t.name, s.columns,
    ${sql.unsafe(whole("before"))}, ${sql.unsafe(whole("after"))} from salvage.changes c
    join salvage.tables t on t.id = c.table_id left join salvage.shapes s on s.id = c.shape_id order by c.at, c.id`;
  return changes.map(({ kind, name, key, former_key, before, after, columns, derived }) => {
    const cells = (columns ?? []).flatMap((column, at) => {
      const [was, is] = [before?.[at] ?? null, after?.[at] ?? null];
      return was === is ? [] : `${column.name} ${before ? `${was} > ` : ""}${is}`;
    });
    const record = `${kind} ${name} ${former_key ? `${former_key} > ` : ""}${key}${derived ? ", derived" : ""}`;
    return cells.length > 0 ? `${record}: ${cells.join(", ")}` : record;
  });
}

/** As `journalLines`, but each call gives only the lines that no earlier one gave. */
export function journalReader(salvage: Pick<Salvage, "system" | "sql">) {
  let read = 0;
  return async () => {
    const lines = (await journalLines(salvage)).slice(read);
    read += lines.length;
    return lines;
  };
}

/** Makes everything in the journal, the bin and the events this many days older. */
export async function age({ system, sql }: Pick<Salvage, "system" | "sql">, days: number) {
  await sortAllCaptures(system);
  const back = (table: string, ...columns: string[]) =>
    `update salvage.${table} set ${columns.map((name) => `${name} = ${name} - interval '${days * 24} hours'`).join(", ")};`;
  await sql.unsafe(`set local session_replication_role = replica;
    ${back("batches", "created_at")} ${back("batch_counts", "at")} ${back("journal_hours", "hour")}
    ${back("changes", "at", "since")} ${back("events", "at")} ${back("items", "discarded_at", "caught_at")}`);
}

/** The hours whose sums are not those of their batches' counts. */
export function hoursOutOfStep({ sql }: Pick<Salvage, "sql">) {
  return sql`select hour, table_id, tenant from (
      select hour, table_id, tenant, inserted, updated, deleted, bytes from salvage.journal_hours union all
      select date_trunc('hour', at, 'UTC'), table_id, tenant, -inserted, -updated, -deleted, -bytes from salvage.batch_counts
    ) both_sides group by 1, 2, 3 having (sum(inserted), sum(updated), sum(deleted), sum(bytes)) <> (0, 0, 0, 0)`;
}
