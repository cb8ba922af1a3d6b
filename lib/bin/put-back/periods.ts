import { sql, type SQL } from "drizzle-orm";
import { all, integer } from "@/db/sql";
import { refTo, sameValues } from "@/lib/catalog/ref";
import type { Column, Relation } from "@/lib/catalog/types";
import { fill, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { groupsOf, inGroup, live, storedValue } from "@/lib/store/groups";
import type { TakenRows } from "./working-copy";

/**
 * Under a temporal foreign key, several parents may cover a row's period between them. A row that the table's
 * parents do not cover needs each one in the bin that it overlaps.
 */
export async function needOverlappingParents(
  work: Work,
  needs: OldScratch,
  { source, relation, link }: { source: TakenRows; relation: Relation; link: SQL },
): Promise<void> {
  const parent = refTo(relation.parent, "p");
  const period = source.row.column(relation.columns.at(-1) as Column);
  const covering = sql`select range_agg(${parent.column(relation.references.at(-1) as Column)})
    from ${parent.from} where ${sameValues(relation, source.row.column, parent.column)}`;
  const uncovered = sql`(${period} <@ (${covering})) is not true`;

  const moved = sql`(select * from salvage.items where table_id = ${integer(relation.parent.id)} and state = 'moved')`;
  for (const group of live(await groupsOf(work, moved), "moved")) {
    const overlaps = sameValues(relation, source.row.column, (column) => storedValue(group, "i", column));
    await fill(
      work,
      needs,
      sql`select t.id, t.entry, i.id, ${link}, null
        from ${source.from} join salvage.items i on ${all(inGroup(group, "i"), overlaps)}
        where ${all(source.where, uncovered)}`,
    );
  }
}
