import { aliased, all, any, deleteFrom, integer, list, literal, query, sql, updateIn, type SQL } from "@/db";
import { batchCount } from "@/db/handles";
import { isVisible } from "@/lib/access/resources";
import { joins, matchesKey, outlivesParent, refTo, textOf, type Column } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import { ofTable } from "@/lib/store/conditions";
import { isWanted } from "./batches";
import type { Findings } from "./judge";
import {
  cell,
  isChanged,
  isDerived,
  onlyMakesWay,
  movesCells,
  isKeyless,
  isStamp,
  type Undoing,
  type UndoTable,
} from "./model";
import { otherRedos } from "./redos";
import type { ConflictCode } from "./types";

/** Takes out the records that need no work, and settles which rows count as a trigger's own. */
export async function tidyRecords(undoing: Undoing): Promise<void> {
  const { work, records, steps, tables } = undoing;
  if (!(await work.exists(sql`select from ${steps} where ${steps.kind} <> 'update'`))) return;

  // An entry stays in the bin if the selected batches made all of its rows, too. It is a trigger's if all of them are.
  const member = aliased(records, "member");
  const madeHere = sql`${member.arrival} is not null and (${member.derived}
    or exists (select from ${steps} where ${steps.id} = ${member.arrival} and not ${steps.derived}))`;
  const entries =
    query`select ${{ id: member.binEntry, stays: sql`bool_and(${madeHere})`, derived: sql`bool_and(${member.derived})` }}
    from ${member} where ${member.binEntry} is not null group by 1`.named("entries");
  const isMember = sql`${records.binEntry} = ${entries.id}`;
  records.size -= await work.run(deleteFrom(records, all(isMember, entries.stays), entries));
  await work.run(
    updateIn(records, { derived: sql`false` }, all(isMember, records.derived, sql`not ${entries.derived}`), entries),
  );

  // What a trigger inserted under a row that goes must go with it.
  const relations = tables.flatMap(({ resource }) =>
    resource.parents.filter(
      (relation) => !outlivesParent(relation) && tables.some((each) => each.resource === relation.parent),
    ),
  );
  const above = aliased(records, "above");
  const promotions = relations.map((relation) => {
    const child = refTo(relation.child, "child");
    const parent = refTo(relation.parent, "parent");
    const goes = sql`${ofTable(above, relation.parent)} and ${above.arrival} is not null and not ${above.derived}`;
    const isOurs = ofTable(records, relation.child);
    const ofParent = matchesKey(parent, sql`(case when ${goes} then ${above.key} end)`);
    const under =
      relation.child.key.length === 0
        ? sql`select from ${above} where ${goes}`
        : sql`select from ${child.from} join ${parent.from} on ${joins(relation, child, parent)} join ${above} on ${goes} and ${ofParent}
        where ${matchesKey(child, sql`(case when ${isOurs} then ${records.key} end)`)}`;
    return updateIn(
      records,
      { derived: sql`false` },
      all(isOurs, records.derived, sql`${records.arrival} is not null and exists (${under})`),
    );
  });
  let promoted = (await work.exists(
    sql`select from ${records} where ${records.derived} and ${records.arrival} is not null`,
  ))
    ? 1
    : 0;
  while (promoted > 0) {
    promoted = 0;
    for (const promotion of promotions) promoted += await work.run(promotion);
  }
}

/** Deleted rows that this undo cannot reach are conflicts too, or it would report success without them. */
export async function noteUnreachable(undoing: Undoing): Promise<void> {
  const { work, conflicts, batches, request } = undoing;
  if (request.columns || request.filter?.key !== undefined) return;
  const about = { code: literal("gone"), forceable: sql`false` };
  const wanted = isWanted(work, request, batchCount);
  const count = sql`sum(${batchCount.purged})`;
  const purged = sql`${count} || case ${count} when 1 then ' deleted row has' else ' deleted rows have' end
    || ' been purged, and cannot come back.'`;
  await conflicts.add(query`select ${{ tableId: batchCount.tableId, ...about, reason: purged }}
    from ${batchCount} join ${batches} on ${batches.id} = ${batchCount.batchId}
    where ${batchCount.purged} > 0 and ${wanted} group by 1`);

  const redone = (await otherRedos(undoing, wanted))?.named("redone");
  if (!redone) return;
  const reason = sql`'Its deleted rows came back, and went again with batch ' || ${redone.redo}
    || '. Undo that batch, or restore them from the bin.'`;
  await conflicts.add(query`select ${{ tableId: redone.tableId, ...about, reason }} from ${redone}`);
}

/** What triggers wrote, and has changed since, is no conflict. But no trigger may put it right, or one may overwrite it. */
export async function noteDerivedChanges({ work, records, tables }: Undoing, findings: Findings): Promise<string[]> {
  if (findings.size === 0) return [];
  const notes: string[] = [];
  const byHand = sql`bool_and(${findings.derived}) over (partition by ${findings.record}, ${findings.attnum}) is false`;
  const finding = query`select ${{ ...findings.fields, byHand }} from ${findings}`.named("finding");
  for (const table of tables.filter(({ resource }) => isVisible(work.current, resource))) {
    const { resource } = table;
    const cells = table.columns
      .filter((column) => !isStamp(column) && !column.hidden)
      .map((column) => {
        const isTriggers = table.computed.includes(column)
          ? sql`not ${finding.byHand}`
          : isDerived(table, records, column);
        return all(sql`${finding.attnum} = ${integer(column.attnum)}`, isTriggers);
      });
    const isRow = sql`${records.arrival} is not null`;
    const found = await work.rows(query`select ${{
      attnum: sql<number | null>`case when not ${isRow} then ${finding.attnum} end`,
      count: sql<number>`count(distinct ${records.entry})::int`,
    }} from ${finding} join ${records} on ${finding.record} = ${records.entry} and ${ofTable(records, resource)}
      where case when ${isRow} then ${records.derived} and ${finding.what} <> 'absent' else ${any(...cells)} end
      group by 1 order by 1`);
    for (const { attnum, count } of found) {
      const rows = counted(count, "row");
      const column = resource.columns.find((each) => each.attnum === attnum);
      notes.push(
        column
          ? `Triggers wrote ${column.name} in ${rows} of "${resource.name}" where it has changed since. It is left to the triggers, which may overwrite the later value or keep the mistake in it, so check it.`
          : `${rows} that triggers inserted into "${resource.name}" may have been edited since, and ${count === 1 ? "is" : "are"} left to the triggers.`,
      );
    }
  }
  return notes;
}

/** Turns the findings into conflicts, apart from those that only take a cell or a record out of the plan. */
export async function weighFindings(undoing: Undoing, findings: Findings): Promise<void> {
  const { work, records, conflicts, tables } = undoing;
  if (findings.size === 0) return;

  const isOfRecord = sql`${findings.record} = ${records.entry}`;
  const needsNothing = any(
    sql`${records.arrival} is not null and (${records.derived} or ${findings.what} = 'absent')`,
    ...tables.map((table) =>
      all(
        ofTable(records, table.resource),
        sql`${findings.attnum} is null and ${records.arrival} is null`,
        sql`not ${movesCells(
          table,
          records,
          table.columns.filter((column) => !yields(table, column)),
        )}`,
      ),
    ),
  );
  records.size -= await work.run(deleteFrom(records, all(isOfRecord, needsNothing), findings));
  for (const table of tables.filter((each) => !isKeyless(each))) await setAside(undoing, table, findings);

  const code = sql<ConflictCode>`case ${findings.what} when 'absent' then 'gone' when 'forbidden' then 'forbidden' else 'edited' end`;
  const unwatched = "Its table has not been watched all the time since, so nobody can tell whether it was edited.";
  const retyped = "The type of its key has changed since, so nobody can tell whether this is still the inserted row.";
  const other = aliased(findings, "other");
  const isOutranked = sql`exists (select from ${other} where ${other.record} = ${findings.record} and ${other.what} in ('absent', 'forbidden'))`;
  await conflicts.add(query`select distinct on (${findings.record}, ${findings.attnum}) ${{
    record: findings.record,
    tableId: records.tableId,
    key: records.key,
    attnum: findings.attnum,
    code,
    forceable: sql`${code} = 'edited'`,
    batchId: findings.batchId,
    at: findings.at,
    reason: sql`case ${findings.what} when 'unwatched' then ${unwatched}::text when 'retyped' then ${retyped}::text end`,
  }} from ${findings} join ${records} on ${isOfRecord}
    where (${code} <> 'edited' or not ${isOutranked}) and (${findings.attnum} = any(${records.aside})) is not true
    order by ${findings.record}, ${findings.attnum}, ${findings.at} desc nulls last`);
}

/** A later change of this column is left as it is, and is no conflict. */
function yields({ computed }: UndoTable, column: Column): boolean {
  return isStamp(column) || computed.includes(column);
}

/** Leaves the cells that yield to later changes, and gives each counter what it holds now less the selected difference. */
async function setAside({ work, records }: Undoing, table: UndoTable, findings: Findings): Promise<void> {
  const { resource, columns } = table;
  const found = query`select ${{
    record: findings.record,
    attnum: findings.attnum,
    differs: sql`bool_or(${findings.what} = 'differs')`,
    actual: sql`min(${findings.actual})`,
    byTriggers: sql`bool_and(${findings.derived}) is true`,
    byHand: sql`bool_and(${findings.derived}) is false`,
  }} from ${findings} where ${findings.attnum} is not null group by 1, 2`.named("found");
  const own = aliased(records, "own");
  const is = (column: Column): SQL => sql`${found.attnum} = ${integer(column.attnum)}`;
  const computed = any(...table.computed.filter((column) => !isStamp(column)).map(is));
  const isLeft = any(
    ...resource.columns.filter(isStamp).map(is),
    all(computed, sql`${own.arrival} is null or not ${found.byHand}`),
    sql`${own.arrival} is not null and ${found.byTriggers}`,
    ...columns.map((column) =>
      all(
        is(column),
        sql`${own.arrival} is null`,
        any(isDerived(table, own, column), onlyMakesWay(table, own, column)),
      ),
    ),
  );
  const lowered = columns
    .filter(({ counter }) => counter)
    .map((column) => {
      const now = sql`(case when ${found.differs} then ${found.actual} else ${cell(table, own.after, column)} end)`;
      const value = sql`${now}::numeric - ${cell(table, own.delta, column)}`;
      // An integer that overflows is for the UPDATE to refuse, which fails its record alone.
      const text =
        column.kind === "integer" ? sql`(${value})::text` : textOf(sql`(${value})::${sql.raw(column.type)}`, column);
      return sql`when ${is(column)} and ${own.arrival} is null then ${text}`;
    });
  const target = lowered.length > 0 ? sql`(case ${sql.join(lowered, sql` `)} end)` : sql`null::text`;
  const verdict = query`select ${{
    record: found.record,
    left: sql`array_agg(${found.attnum}) filter (where ${isLeft})`,
    targets: sql`jsonb_object_agg(${found.attnum}, ${target}) filter (where not ${isLeft})`,
    aside: sql`array_agg(${found.attnum})`,
    byHand: sql`array_agg(${found.attnum}) filter (where ${all(computed, found.byHand)})`,
  }} from ${found} join ${own} on ${own.entry} = ${found.record} and ${ofTable(own, resource)}
    where ${isLeft} or ${target} is not null group by 1`.named("verdict");

  const each = (value: (column: Column) => SQL): SQL => sql`array[${list(columns.map(value))}]`;
  const cells = columns.length > 0 && {
    since: each(
      (column) =>
        sql`case when (${integer(column.attnum)} = any(${verdict.left})) is not true then ${cell(table, records.since, column)} end`,
    ),
    before: each(
      (column) =>
        sql`coalesce(${verdict.targets} ->> ${literal(String(column.attnum))}, ${cell(table, records.before, column)})`,
    ),
  };
  await work.run(
    updateIn(
      records,
      { aside: verdict.aside, byHand: verdict.byHand, ...cells },
      sql`${records.entry} = ${verdict.record}`,
      verdict,
    ),
  );
}

/** Takes out the records of which nothing is left to do. */
export async function dropIdle({ work, records, tables }: Undoing): Promise<void> {
  const hasCells = tables.map((table) =>
    all(ofTable(records, table.resource), any(...table.columns.map((column) => isChanged(table, records, column)))),
  );
  const idle = sql`${records.arrival} is null and ${records.item} is null and not ${any(...hasCells)}`;
  records.size -= await work.run(deleteFrom(records, idle));
}
