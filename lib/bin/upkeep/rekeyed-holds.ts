import { sql, type SQL } from "drizzle-orm";
import { integer } from "@/db/sql";
import { discarded } from "@/lib/access/scopes";
import { keyText, titleText } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { markOf, sameMark } from "@/lib/store/groups";
import { extendHolds, heldEntries } from "@/lib/store/holds";

/**
 * A held row whose key the app has changed seems to be gone. Its holds go to the new flagged row with the same time and
 * title, or failing that to every one that shares either, and to later copies with its title.
 * `isGone` asks that of the item `i`, and `isNew` asks whether a key was unknown to the bin until now.
 */
export async function holdRekeyedRows(
  work: Work,
  resource: Resource,
  { isGone, isNew }: { isGone: SQL; isNew: (key: SQL) => SQL },
): Promise<void> {
  const column = resource.discardColumn;
  if (!column) return;
  const table = integer(resource.id);
  const gone = await scratch(
    work,
    sql`select held.hold, h.placed_at, i.id, i.mark, i.label collate "C" as label
      from ${heldEntries} held join salvage.holds h on h.id = held.hold cross join lateral (
        select * from salvage.items where id = held.entry union all select * from salvage.items where entry_id = held.entry
      ) i where i.table_id = ${table} and i.state = 'flagged' and ${isGone}`,
  );
  if (gone.count === 0) return;

  const row = refTo(resource, "n");
  const sameTime = sameMark(sql`n.mark`, sql`g.mark`);
  // One of the rows that were held together stands for all, or each would be paired with every newcomer.
  const oneFor = (shared: SQL): SQL => sql`(select distinct on (${shared}, placed_at) * from unrecognised) g`;
  const heir = sql`g.hold, g.id as item_id, ${table} as table_id, n.key`;
  await extendHolds(
    work,
    sql`with newcomers as materialized (
        select ${keyText(row)} as key, ${markOf(column, row.column(column))} as mark, ${titleText(row)} collate "C" as label
        from ${row.from} where ${discarded(row)} and ${isNew(keyText(row))}
      ), recognised as (
        select ${heir} from ${gone.name} g join newcomers n on ${sameTime} and n.label = g.label
      ), unrecognised as (
        select * from ${gone.name} g where not exists (select from recognised r where r.item_id = g.id)
      )
      select * from recognised
      union all select ${heir} from ${oneFor(sql`mark`)} join newcomers n on ${sameTime}
      union all select ${heir} from ${oneFor(sql`label`)} join newcomers n on n.label = g.label
      union all select ${heir} from unrecognised g join salvage.items n on n.label collate "C" = g.label
        where n.table_id = ${table} and n.state = 'moved' and n.id > g.id and ${isNew(sql`n.key`)}`,
  );
}
