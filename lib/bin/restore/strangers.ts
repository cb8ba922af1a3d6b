import { all, blank, countRows, everyRow, integer, query, sql, unionAll, type Rows, type SQL } from "@/db";
import { event, eventKey, item, journalled, knownTable } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { inTenant, tenantText } from "@/lib/access/scopes";
import { meetsWhere, refTo, sameValues, type Ref, type Relation } from "@/lib/catalog";
import { counted, withArticle } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { conflict, linkTo, namedRow, quoted } from "@/lib/engine/conflicts";
import type { Conflict, Explanation, NamedRecord } from "@/lib/engine/conflicts";
import type { RecordLink } from "@/lib/engine/outcome";
import { originOfHolder } from "@/lib/journal/changes";
import { isAction } from "@/lib/journal/events";
import { copiesIn, isRecord, mayBeParentOf, ofTable, ofTables, sameRecord, wentAt } from "@/lib/store/conditions";
import { copiesOfTable, groupsOfCopies, holdsColumns, withTable, type GroupWithTable } from "@/lib/store/groups";
import { storedRefers } from "@/lib/store/values";
import { parentKeyOf } from "../put-back/needs";
import { isAmongItems, placeOf, rowsOf, stillReturns, type ItemRows, type Returning } from "../put-back/working-copy";
import type { Restoring } from "./restoring";

/** The copies of one group, and one relation by which they refer to a parent. */
interface Link extends Returning, ItemRows {
  group: GroupWithTable;
  relation: Relation;
}

/** Rows whose own parent went after them, while another record has its key by now and would be given them. */
export async function strangeParents(restoring: Restoring): Promise<Conflict[]> {
  const { work, request, undo } = restoring;
  const { acceptChanges, reparent } = request;
  if (acceptChanges && can(work.current, "reach.everyTenant")) return [];
  const { inTable, returning } = await findStrangers(restoring);
  const explained = inTable.map(({ relation, fate, found }) => {
    // With `reparent` both records were compared, which takes reading the new one.
    const isRefused = acceptChanges ? found.foreign : reparent ? sql`${found.named} is null` : undefined;
    return conflict(everyRow(found, isRefused), ({ own, parent, foreign }, record) =>
      foreign
        ? acrossTenants(relation)
        : { ...explainStranger(relation, fate, own, record), ...(record && !undo && { displaced: { row: parent } }) },
    );
  });
  return acceptChanges ? explained : [...explained, ...returning];
}

/** Rows that take their tenant from a parent which is another tenant's by now, whether or not it is the same record. */
export function parentsInOtherTenants({ work: { current }, items, groups }: Restoring): Conflict[] {
  if (can(current, "reach.everyTenant")) return [];
  return withTable(groups, "moved", "flagged").flatMap((group) => {
    const { tenant } = group.resource;
    if (!tenant || !("through" in tenant)) return [];
    const relation = tenant.through;
    if (group.state === "moved" && !holdsColumns(group, relation.columns)) return [];
    const { from, where, row } = rowsOf(group, items);
    const parent = refTo(relation.parent, "above");
    // Of a parent whose own parent has yet to return, the tenant is not known.
    const isForeign = all(sql`${tenantText(parent)} is not null`, outsideTenant(current, parent));
    const failing = query`select ${{ entry: items.entry }} from ${from}
      join ${parent.from} on ${sameValues(relation, row.column, parent.column)} where ${all(where, isForeign)}`;
    return [conflict(failing, acrossTenants(relation))];
  });
}

function outsideTenant(current: Current, row: Ref): SQL<boolean> {
  return can(current, "reach.everyTenant") ? sql`false` : sql`(${all(inTenant(current, row))}) is not true`;
}

function acrossTenants({ child, parent }: Relation): Explanation {
  const reason = `The ${child.noun.one} would return under ${withArticle(parent.noun.one)} of another tenant. Ask an admin to restore it.`;
  return { code: "forbidden", reason };
}

const mostNamed = 5;

/** Says which records get the children of others. */
export async function reparentNotes(restoring: Restoring): Promise<string[]> {
  const { work, request } = restoring;
  if (!request.reparent) return [];
  const notes: string[] = [];
  for (const { relation, found } of (await findStrangers(restoring)).inTable) {
    const { child, parent } = relation;
    const counts = { count: countRows, total: sql<number>`(sum(count(*)) over ())::int` };
    const holders = await work.rows(query`select ${{ named: found.named, ...counts }} from ${found}
      where ${found.named} is not null group by 1 order by 2 desc, 1 limit ${integer(mostNamed)}`);
    const told = (count: number, holder: string): string =>
      `${counted(count, child.noun)} ${count === 1 ? "goes" : "go"} to ${holder} the key of ${count === 1 ? "its" : "their"} own ${parent.noun.one}.`;
    for (const { named, count } of holders)
      if (named) notes.push(told(count, `${quoted(linkTo(work.catalog, named))}, which now has`));
    const others = holders.reduce((left, { count }) => left - count, holders[0]?.total ?? 0);
    if (others > 0) notes.push(told(others, `other ${parent.noun.many}, which now have`));
  }
  return notes;
}

/** The returning rows that one relation would give to a stranger in the table. `parent` is their own, in the bin. */
interface Given {
  relation: Relation;
  fate: string;
  found: Rows<{ entry: string; own: boolean; parent: string | null; foreign: boolean; named: NamedRecord | null }>;
}

async function findStrangers(restoring: Restoring): Promise<{ inTable: Given[]; returning: Conflict[] }> {
  const { work, items, groups } = restoring;
  const links = withTable(groups, "moved").flatMap((group) =>
    group.resource.parents
      .filter(({ parent, columns }) => parent.privileges.select && holdsColumns(group, columns))
      .map((relation): Link => ({ work, items, groups, ...rowsOf(group, items), group, relation })),
  );
  const inTable: Given[] = [];
  const returning: Conflict[] = [];
  if (links.length === 0) return { inTable, returning };

  const { id } = knownTable;
  // The order makes it an index lookup. With EXISTS the planner may scan the bin, expecting an early find.
  const inBin = sql<boolean>`(select ${item.key} from ${item}
    where ${item.tableId} = ${id} and ${item.key} is not null order by ${item.key} limit 1) is not null`;
  const purged = sql<boolean>`exists (select from ${event}
    where ${isAction(event.action, "purged")} and ${event.at} >= (select min(${items.discardedAt}) from ${items}))`;
  const parents = links.map(({ relation }) => relation.parent);
  const isParent = ofTables({ tableId: id }, parents);
  const tables = await work.rows(query`select ${{ id, inBin, purged }} from ${knownTable} where ${isParent}`);

  for (const link of links) {
    const { parent, references } = link.relation;
    const table = tables.find((each) => each.id === parent.id);
    const byKey = parent.key.length > 0 && parent.key.every((each) => references.includes(each));
    if (table?.inBin)
      inTable.push(
        strangerInTable(link, await withParentInBin(link, byKey, restoring.undo?.intruders), "is in the bin"),
      );
    if (!table?.purged || !byKey) continue;
    inTable.push(strangerInTable(link, sql`${withHistory(link)} select id, ${blank.id} from bereft`, "was purged"));
    if (copiesOfTable(groups, parent).length > 0) returning.push(returningStranger(link));
  }
  return { inTable, returning };
}

/** `orphans` is a query for the ids of the items whose own parent is away, each with that of its copy. */
function strangerInTable({ work, items, relation, from, where, row }: Link, orphans: SQL, fate: string): Given {
  const stranger = refTo(relation.parent, "stranger");
  const parent = sql<string | null>`orphan.parent::text`;
  const about = { foreign: outsideTenant(work.current, stranger), named: namedRow(work.current, stranger) };
  const found = query`select ${{ ...placeOf(items), parent, ...about }}
    from ${from} join ${stranger.from} on ${sameValues(relation, row.column, stranger.column)}
    join (select id, min(parent) as parent from (${orphans}) each_copy(id, parent) group by 1) orphan on orphan.id = ${items.id}
    where ${where} and ${meetsWhere(relation, row)}`;
  return { relation, fate, found: found.named("given") };
}

function explainStranger(relation: Relation, fate: string, own: boolean, record?: RecordLink): Explanation {
  const child = relation.child.noun.one;
  const parent = relation.parent.noun.one;
  const reason =
    `${own ? `Its own ${parent}` : `The ${parent} of a related ${child}`} ${fate}, and another ${parent}${record ? `, ${quoted(record)},` : ""} has that key now. ` +
    (record ? `You can give the ${child} to that one.` : `Accept the changes to give the ${child} to that one.`);
  return { code: "differs", reason, obstacle: record };
}

async function withParentInBin(
  { work, items, group, relation, from, where, row }: Link,
  byKey: boolean,
  intruders?: SQL,
): Promise<SQL> {
  const matches = byKey
    ? [sql`${copiesIn(relation.parent)} and ${item.key} = ${parentKeyOf(row, relation)}`]
    : (await groupsOfCopies(work, relation.parent)).map((parents) =>
        storedRefers(relation, [group, items], [parents, item]),
      );
  const wentLater = sql`${item.discardedAt} >= ${items.discardedAt}`;
  const staysInBin = sql`not ${isAmongItems(items, item.id, { returning: true })}`;
  const isNoIntruder =
    intruders && sql`not exists (select from (${intruders}) intruder(id) where intruder.id = ${item.id})`;
  // A record that was inserted after the child went was never its parent.
  const origin = originOfHolder(sameRecord(journalled, item), wentAt(items), wentAt(item)).named("origin");
  const wasThere = sql`not exists (select from ${origin} where ${origin.kind} = 'insert')`;
  const found = matches.map(
    (isParent) =>
      sql`select ${items.id}, ${item.id} from ${from} join ${item} on ${isParent} where ${all(where, wentLater, mayBeParentOf(item, items), staysInBin, isNoIntruder, wasThere)}`,
  );
  return unionAll([sql`select ${blank.id}, ${blank.id} where false`, ...found]);
}

/** The record with the key returns in this restore, but the key had gone to the bin once more before that one did. */
function returningStranger(link: Link): Conflict {
  const { items: back, relation } = link;
  const failing = query`${withHistory(link)}
    select distinct ${{ entry: sql<string>`bereft.entry`, own: sql<boolean>`bereft.id = bereft.entry` }}
    from bereft join ${back} on ${isRecord(back, relation.parent, sql`bereft.key`)}
      and ${back.state} = 'moved' and ${stillReturns(back)}
    join history on history.key = bereft.key and not ${isAction(sql`history.action`, "restored")}
      and history.at >= bereft.discarded_at and history.at < ${back.discardedAt}
      and history.batch is distinct from ${back.batchId}`;
  return conflict(failing, ({ own }) => explainStranger(relation, "was purged", own));
}

/**
 * A WITH clause for the `history` of the parents' keys, and the items that are `bereft` of their parent. A purge leaves
 * only the key, in its event. One that took an earlier holder of the key, moved long before, is no sign.
 */
function withHistory({ items, relation, from, where, row }: Link): SQL {
  const { firstKey, lastKey } = eventKey;
  const runs = sql`select ${eventKey.eventId}, ${eventKey.keys} from ${eventKey}
    where ${ofTable(eventKey, relation.parent)}`;
  const ofEarlierHolder = relation.parent.flag
    ? sql`false`
    : sql`${isAction(sql`history.before`, "discarded", "captured")} and history.before_at < wanted.discarded_at`;
  return sql`
    with wanted(id, entry, discarded_at, key) as (
      select ${items.id}, ${items.entry}, ${items.discardedAt}, ${parentKeyOf(row, relation)}
      from ${from} where ${where} and ${meetsWhere(relation, row)}
    ), runs(event_id, keys) as (
      ${runs} and ${firstKey} = ${lastKey} and ${firstKey} in (select key from wanted)
      union all
      ${runs} and ${firstKey} <> ${lastKey}
        and ${firstKey} <= (select max(key) from wanted) and ${lastKey} >= (select min(key) from wanted)
    ), history(key, action, at, batch, before, before_at) as (
      select run.key, ${event.action}, ${event.at}, ${event.batchId},
        lag(${event.action}) over by_key, lag(${event.at}) over by_key
      from runs join ${event} on ${event.id} = runs.event_id cross join unnest(runs.keys) run(key)
      where ${isAction(event.action, "discarded", "captured", "restored", "purged")}
        and run.key in (select key from wanted)
      window by_key as (partition by run.key order by ${event.at}, ${event.id})
    ), bereft as (
      select wanted.* from wanted join history on history.key = wanted.key
      where ${isAction(sql`history.action`, "purged")} and history.at >= wanted.discarded_at
        and (${ofEarlierHolder}) is not true
    )`;
}
