import { all, any, integer, isoText, query, sql, type SQL } from "@/db";
import { batch, knownTable } from "@/db/handles";
import { isVisible } from "@/lib/access/resources";
import { nameable } from "@/lib/access/scopes";
import { hasKey, keyText, publicKeyOf, refTo, titleText, type Column, type Resource } from "@/lib/catalog";
import { capitalised, labelOf } from "@/lib/catalog/words";
import { countsOf, type Counts } from "@/lib/core/counts";
import type { Work } from "@/lib/door/work";
import { linkTo, quoted, type NamedRecord } from "@/lib/engine/conflicts";
import { ofTable } from "@/lib/store/conditions";
import { movesCells, type Undoing } from "./model";
import { toldOfChanges } from "./scope";
import type { ConflictCode, CountsByTable, UndoConflict } from "./types";

export interface Tally {
  tables: CountsByTable;
  records: Counts;
  /** Values that triggers wrote. */
  hasDerivedCells: boolean;
  movesRows: boolean;
}

/** What the undo itself will do. What triggers wrote is theirs to take back, and is not counted. */
export async function tally({ work, records, tables }: Undoing): Promise<Tally> {
  const count = (condition: SQL): SQL<number> => sql`(count(*) filter (where ${condition}))::int`;
  const direct = sql`not ${records.derived}`;
  const returns = sql`${direct} and ${records.item} is not null and ${records.arrival} is null`;
  const found = await work.rows(
    query`select ${{
      id: records.tableId,
      inserted: count(returns),
      updated: count(isUpdated({ records, tables })),
      both: count(all(returns, isUpdated({ records, tables }))),
      deleted: count(sql`${direct} and ${records.item} is null and ${records.arrival} is not null`),
      moved: count(sql`${records.item} is not null or ${records.arrival} is not null`),
      derived: count(sql`${records.arrival} is null and true = any(${records.derivedCells})`),
    }} from ${records} group by 1`,
  );
  const named = tables.flatMap(({ resource }) => {
    const { inserted = 0, updated = 0, deleted = 0, both = 0 } = found.find(({ id }) => id === resource.id) ?? {};
    const size = inserted + updated + deleted - both;
    return size > 0 ? { name: resource.name, size, counts: { inserted, updated, deleted } } : [];
  });
  return {
    tables: Object.fromEntries(named.map(({ name, counts }) => [name, counts])),
    records: countsOf(named.map(({ name, size }) => [name, size])),
    hasDerivedCells: found.some(({ derived }) => derived > 0),
    movesRows: found.some(({ moved }) => moved > 0),
  };
}

export function isUpdated({ records, tables }: Pick<Undoing, "records" | "tables">): SQL {
  return any(...tables.map((table) => all(ofTable(records, table.resource), movesCells(table, records))));
}

export interface Reported {
  conflictCount: number;
  conflicts: UndoConflict[];
  /** By table, how many of them "force" gets past. */
  forceable: Counts;
  /** Some are about deleted rows that are no longer in the batches' entries. */
  unreachable: boolean;
}

export async function reportConflicts({ work, conflicts, request }: Undoing): Promise<Reported> {
  const { current, catalog } = work;
  const totals = await work.rows(
    query`select ${{
      name: knownTable.name,
      count: sql<number>`count(*)::int`,
      unreachable: sql<boolean>`bool_or(${conflicts.record} is null)`,
      forceable: sql<number>`(count(*) filter (where ${conflicts.forceable}))::int`,
    }} from ${conflicts} join ${knownTable} on ${knownTable.id} = ${conflicts.tableId} group by 1`,
  );
  if (totals.length === 0) return { conflictCount: 0, conflicts: [], forceable: {}, unreachable: false };

  // Those that no choice gets past come first, since the list may be cut.
  const first = query`select ${conflicts.fields} from ${conflicts}
    order by ${conflicts.forceable}, ${conflicts.tableId}, ${conflicts.record}, ${conflicts.attnum}
    limit ${integer(request.maxFailures ?? 100)}`.named("first");
  const found =
    await work.rows(query`select ${{ ...first.fields, at: isoText(first.at), table: knownTable.name, actor: toldOfChanges(work).actor }}
    from ${first} join ${knownTable} on ${knownTable.id} = ${first.tableId} left join ${batch} on ${batch.id} = ${first.batchId}
    order by ${first.forceable}, ${first.tableId}, ${first.record}, ${first.attnum}`);
  const titles = await titlesOf(work, found);

  const listed = found.map(({ tableId, key, attnum, code, forceable, at, table, ...facts }): UndoConflict => {
    const resource = catalog.byId.get(tableId);
    const shown = resource && isVisible(current, resource) ? resource : undefined;
    const column = shown?.columns.find((each) => each.attnum === attnum && !each.hidden);
    const publicKey = shown && key !== null ? publicKeyOf(shown, key) : null;
    const unnamed = facts.record === null ? (resource?.label ?? table) : `A row of "${table}"`;
    const actor = facts.batchId === null ? null : facts.actor;
    return {
      table,
      key: publicKey,
      label: shown && publicKey !== null ? labelOf(shown, titles.get(`${tableId} ${key}`) ?? null, publicKey) : unnamed,
      column: column?.name ?? null,
      code,
      reason:
        facts.reason?.replace(/(?<![.!?]\)?)$/, ".") ??
        reasonOf(work, code, { column, actor, named: facts.named, forceable }),
      actor,
      at: actor === null ? null : at,
      forceable,
    };
  });
  return {
    conflictCount: totals.reduce((total, { count }) => total + count, 0),
    conflicts: listed,
    unreachable: totals.some((each) => each.unreachable),
    forceable: countsOf(totals.map(({ name, forceable }) => [name, forceable])),
  };
}

async function titlesOf(
  work: Work,
  records: { tableId: number; key: string | null }[],
): Promise<Map<string, string | null>> {
  const titles = new Map<string, string | null>();
  const isNamed = (resource: Resource): boolean => resource.title.length > 0 && resource.privileges.select;
  for (const resource of work.catalog.resources.filter(isNamed)) {
    const keys = records.flatMap(({ tableId, key }) => (tableId === resource.id && key !== null ? key : []));
    if (keys.length === 0) continue;
    const row = refTo(resource);
    const found = await work.rows(query`select ${{ key: keyText(row), title: titleText(row) }} from ${row.from}
      where ${all(hasKey(row, keys), nameable(work.current, row))}`);
    for (const { key, title } of found) titles.set(`${resource.id} ${key}`, title);
  }
  return titles;
}

interface Facts {
  column: Column | undefined;
  actor: string | null;
  named: NamedRecord | null;
  forceable: boolean;
}

function reasonOf({ catalog }: Work, code: ConflictCode, { column, actor, named, forceable }: Facts): string {
  const value = column?.name ?? "a value";
  const other = named ? quoted(linkTo(catalog, named)) : "Another record";
  switch (code) {
    case "edited":
      return `${column ? value : capitalised(value)} has been changed since${actor === null ? "" : `, by ${actor}`}.`;
    case "gone":
      return "It is no longer in its table, or cannot be seen there. If it is in the bin, restore it first.";
    case "referred":
      if (!column) return `${other} refers to it, and is no part of this undo.`;
      return `${other} refers to its ${value}, and is no part of this undo.${forceable ? " It would follow the old value." : ""}`;
    case "taken":
      return `${other} now has the ${value} that it would get back.`;
    case "parent-gone":
      if (forceable) return `${other} has taken the place of the record that its ${value} referred to.`;
      return `The record that its ${value} referred to no longer exists. Restore that first.`;
    case "forbidden":
      return "You may no longer change it.";
    default:
      return "The database refused it.";
  }
}
