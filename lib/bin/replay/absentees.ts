import {
  aliased,
  assignments,
  everyRow,
  identifier,
  integer,
  jsonb,
  list,
  query,
  sql,
  union,
  unionAll,
  updateIn,
} from "@/db";
import type { SQL } from "@/db";
import { item } from "@/db/handles";
import { ancestorsOf, byChildrenFirst, descendantsOf, firesOn, fromText, matchesKey } from "@/lib/catalog";
import { isLastChanged, refTo, rowExists, textOf } from "@/lib/catalog";
import type { Resource } from "@/lib/catalog";
import { rolledBack } from "@/lib/engine/rehearsal";
import { acceptAdvice, Rejection, rejectionOf } from "@/lib/engine/rejection";
import { entryOf, hasCopy, ofLatestCopy, ofTables } from "@/lib/store/conditions";
import { copiesOfTable, groupsOf, inGroup, resourcesOf, withTable } from "@/lib/store/groups";
import type { Group, GroupWithTable } from "@/lib/store/groups";
import { assignStored, bodyOf, storedRefers, storedValue } from "@/lib/store/values";
import { isStillCut, linkColumns } from "../put-back/links";
import { findNeeds } from "../put-back/needs";
import { isAmongItems, stillReturns, workingFields, type Returning, type WorkingCopy } from "../put-back/working-copy";
import { runBlock } from "../triggers/block";
import { asOneDelete } from "../triggers/deletes";
import { carried, carrying } from "../walk/tables";
import { isAltered } from "./compare";
import { emptyCopies, isRowOf, retake, type Copies } from "./copies";
import { wasSplitOff } from "./former-parents";
import { heldStill } from "./held-still";
import { cannotCount, isHeld, restFallsShort, restOf } from "./leftovers";
import type { ReplayOptions } from "./means";
import { replay } from "./replay";
import { setUpReplay } from "./setup";

// A post's copy says that it has 3 comments. If one of them stays in the bin, the post must end with 2, or it would
// count 4 when that one returns. Only the owner's triggers know the sum, so the whole is restored and the absentees are
// deleted again, all to be rolled back.

/** The absentees' items have this in place of their entry. */
const absent = sql<string>`0::bigint`;

/** Each row's values come as the bytes of an array's text, which no change of encoding can touch. */
type Changed = Pick<Copies, "resource" | "columns"> & { found: { entry: string; bytes: string }[] };

interface Tried {
  changed: Changed[];
  /** Some cut links have lost their row for good, or truncated rows stay, so the triggers cannot be asked about them. */
  mayBeHigh: boolean;
  /** Of a partial restore: how it would end otherwise than a whole one, once the rest have followed. */
  shortfall?: string;
}

/** The trial needs the rows' large objects, since a trigger may unlink one as its row is deleted. */
type TrialOptions = ReplayOptions & { bringObjects(all: Returning): Promise<unknown> };

const mayStillCount = "Some related rows did not return, and a count or total may still include them.";

export function mayCountAbsentees(groups: Group[]): boolean {
  return tablesBelow(groups).some((resource) => firesOn(resource, "insert"));
}

/** What the returning rows must hold in the end, where that differs from their copies because other rows stay away. */
export async function withoutAbsentees(
  returning: Returning,
  options: TrialOptions,
): Promise<{ lastly: Copies[]; notes: string[] }> {
  const { work, groups } = returning;
  const links = withTable(groups, "cut").filter(
    ({ resource }) => resource.key.length > 0 && firesOn(resource, "update"),
  );
  if (links.length === 0 && !mayCountAbsentees(groups)) return { lastly: [], notes: [] };
  const tried = await rolledBack(work, () => tryWhole(returning, links, options)).catch(rejectionOf);
  if (tried instanceof Rejection) {
    const problem = returning.isPart ? await cannotCount(work, tablesBelow(groups), tried.message) : undefined;
    return { lastly: [], notes: problem ? unlessAccepted(problem, options, "Clear that first.") : [mayStillCount] };
  }
  const notes = [...unlessAccepted(tried.shortfall, options), ...(tried.mayBeHigh ? [mayStillCount] : [])];

  const lastly: Copies[] = [];
  for (const { resource, columns, found } of tried.changed.filter((each) => each.found.length > 0)) {
    const copies = await emptyCopies(work, resource, columns);
    const values = carrying(columns, (column) => fromText(sql`texts[${integer(columns.indexOf(column) + 1)}]`, column));
    await copies.copy.add(query`select ${{ id: sql`row_number() over ()`, entry: sql`found.entry`, ...values }}
      from jsonb_to_recordset(${jsonb(found)}) found(entry bigint, bytes text),
        cast(convert_from(decode(found.bytes, 'hex'), getdatabaseencoding()) as text[]) texts`);
    lastly.push(copies);
  }
  return { lastly, notes };
}

/** Whoever leaves rows in the bin by choice can take them all instead, and so need not put up with a wrong total. */
function unlessAccepted(problem: string | undefined, { acceptChanges }: ReplayOptions, ...advice: string[]): string[] {
  if (problem === undefined) return [];
  if (acceptChanges) return [problem];
  throw new Rejection([problem, ...advice, acceptAdvice].join(" "), "differs");
}

async function tryWhole(
  { work, items: returning, groups, isPart }: Returning,
  links: GroupWithTable[],
  { rehearsal, bringObjects }: TrialOptions,
): Promise<Tried> {
  const items = await work.scratch(everyRow(returning, stillReturns(returning)));
  const whole = { work, items, groups };
  let absentees = await addChildren(whole);
  for (const group of links) absentees += await work.run(pretendStillCut(group, items));
  const { added, lostLinks } = await addRowsOfLinks(whole, links);
  const mayBeHigh = lostLinks > 0 || (isPart === true && (await leavesTruncated(whole)));
  if (absentees + added === 0) return { changed: [], mayBeHigh };
  await addParents(whole);

  const all = { work, items, groups: await groupsOf(work, items) };
  await bringObjects(all);
  const setup = await setUpReplay(all, { lastly: await heldStill(all, wasSplitOff(all)) });
  let endedEarly = false;
  await replay(setup, { acceptChanges: true, rehearsal, onSwitch: () => (endedEarly = true) });
  if (endedEarly) return { changed: [], mayBeHigh };
  // No trigger counted a truncated row in, so none may count it out.
  const deletion = (copies: Copies): SQL => sql`delete from ${copies.row.from} using ${copies.copy}
    where ${copies.copy.entry} = ${absent} and ${isRowOf(copies)}
      and not exists (select from ${items} where ${items.id} = ${copies.copy.id} and ${items.truncated})`;
  const takeAway = [
    ...setup.copies.map((copies) => retake(copies, sql`${copies.copy.entry} <> ${absent}`, sql`0`)),
    ...links.filter((group) => linkColumns(group).length > 0).map((group) => cutAgain(group, items)),
    ...byChildrenFirst(setup.copies).map((together) => asOneDelete(together.map(deletion))),
    sql`set constraints all immediate`,
  ];
  await work.inOwnZone(() => runBlock(work, takeAway));

  const rest = isPart ? await restOf(setup, absent) : undefined;
  const changed: Changed[] = [];
  for (const copies of setup.copies.filter(({ byPlace }) => !byPlace)) {
    const { copy, row } = copies;
    // The trial's own time is nothing to restore.
    const columns = copies.columns.filter((column) => !isLastChanged(column) || copies.resource.key.includes(column));
    const values = bodyOf(columns, (column) =>
      isHeld(rest, copies, column) ? carried(copy, column) : row.column(column),
    );
    const bytes = sql<string>`encode(convert_to(${values}::text, getdatabaseencoding()), 'hex')`;
    const found = await work.rows(query`select ${{ entry: copy.entry, bytes }}
      from ${copy} join ${row.from} on ${isRowOf(copies)} where ${copy.entry} <> ${absent} and ${isAltered(copies)}`);
    changed.push({ ...copies, columns, found });
  }
  return { changed, mayBeHigh, shortfall: rest && (await restFallsShort(setup, rest, absent, { rehearsal })) };
}

/** A truncated row will return without its triggers, so its parent must go on counting it. */
function leavesTruncated({ work, items, groups }: Returning): Promise<boolean> {
  const counted = tablesBelow(groups).filter((resource) => firesOn(resource, "insert"));
  return work.exists(sql`select from ${item} where ${item.entryId} in (select ${entryOf(items)} from ${items})
    and ${item.truncated} and ${ofTables(item, counted)} and not ${isAmongItems(items, item.id)}`);
}

/** Those whose rows a trigger may count, and the tables on the way down to them. */
export function tablesBelow(groups: Group[]): Resource[] {
  const below = descendantsOf(resourcesOf(withTable(groups, "moved")));
  const counted = below.filter((resource) => firesOn(resource, "insert") || firesOn(resource, "delete"));
  const onTheWay = new Set([...counted, ...counted.flatMap(ancestorsOf)]);
  return below.filter((resource) => onTheWay.has(resource));
}

/** Adds the rows in the bin, truncated ones aside, that went with or after a row that they refer to. Says how many. */
async function addChildren(whole: Returning): Promise<number> {
  const { work, items, groups } = whole;
  if (!mayCountAbsentees(groups)) return 0;
  const ofSameBatch = sql`${item.state} = 'moved' and ${ofTables(item, tablesBelow(groups))}
    and ${item.batchId} in (select ${items.batchId} from ${items}) and not ${isAmongItems(items, item.id)}`;
  const other = everyRow(item, ofSameBatch).named("other");
  const others = withTable(await groupsOf(work, other), "moved");
  const pairs = others.flatMap((children) =>
    children.resource.parents.flatMap((relation) =>
      copiesOfTable([...groups, ...others], relation.parent).map(
        (parents) => sql`select ${other.id} from ${other} join ${items} on ${items.batchId} = ${other.batchId}
          where ${storedRefers(relation, [children, other], [parents, items])}
            and (${other.moment} < ${items.moment}) is not true and ${other.truncated} is not true`,
      ),
    ),
  );
  const before = items.size;
  while (pairs.length > 0 && (await addAbsentees(whole, unionAll(pairs))) > 0);
  return items.size - before;
}

/** Adds the rows that went into the bin after their link was cut. Such a link is made, and `cutAgain` cuts it. */
async function addRowsOfLinks(
  whole: Returning,
  links: GroupWithTable[],
): Promise<{ added: number; lostLinks: number }> {
  const { work, items } = whole;
  if (links.length === 0) return { added: 0, lostLinks: 0 };
  const copy = aliased(items, "copy");
  const withoutRow = links.map(
    (group) => query`select ${{ id: items.id, holder: ofLatestCopy(items, "id") }} from ${items}
      where ${inGroup(group, items)} and not ${rowExists(group.resource, items.key)} and not ${hasCopy(items, copy)}`,
  );
  const found = await work.scratch(union(withoutRow));
  if (found.size === 0) return { added: 0, lostLinks: 0 };
  const holderIsInBin = sql`${items.id} in (select ${found.id} from ${found} where ${found.holder} is not null)`;
  const inBin = await work.run(updateIn(items, { entry: absent }, holderIsInBin));
  return { added: await addAbsentees(whole, sql`select ${found.holder} from ${found}`), lostLinks: found.size - inBin };
}

/** Adds the moved rows that the absentees need. For a parent that is gone for good, any other stands in. */
async function addParents(whole: Returning): Promise<void> {
  const { work, items } = whole;
  const { needs, links } = await findNeeds({ work, items, groups: withTable(await groupsOf(work, items), "moved") });
  if ((await addAbsentees(whole, sql`select ${needs.parent} from ${needs}`)) > 0) return addParents(whole);
  for (const [link, { group, relation }] of needs.size > 0 ? links.entries() : []) {
    const parent = refTo(relation.parent);
    const standIns = relation.columns.map((column, index) => {
      const target = relation.references[index] ?? column;
      const anyParent = sql`(select ${textOf(parent.column(target), target)} from ${parent.from} limit 1)`;
      return assignStored(group, column, column.nullable ? sql`null` : anyParent);
    });
    await work.run(sql`update ${items} set ${assignments(items, { cutTo: null })}, ${list(standIns)}
      where ${items.entry} = ${absent} and ${items.id} in (select ${needs.id} from ${needs}
        where ${needs.link} = ${integer(link)} and ${needs.parent} is null and ${needs.parentKey} is null)`);
  }
}

/** By way of another table, so that the statement does not read the rows that it is adding. */
async function addAbsentees({ work, items }: Returning, ids: SQL): Promise<number> {
  const added = await work.scratch(query`select ${{ ...workingFields(item), entry: absent }} from ${item}
    where ${item.state} = 'moved' and ${item.id} in (${ids}) and not ${isAmongItems(items, item.id)}`);
  return items.add(everyRow(added));
}

/** A link that someone has pointed elsewhere since is made all the same, and `cutAgain` then points it back. */
function pretendStillCut(group: GroupWithTable, items: WorkingCopy): SQL {
  const row = refTo(group.resource);
  const present = linkColumns(group).map((column) =>
    assignStored(group, column, textOf(row.column(column), column), "cutTo"),
  );
  return sql`update ${items} set ${list([assignments(items, { entry: absent }), ...present])} from ${row.from}
    where ${inGroup(group, items)} and ${matchesKey(row, items.key)} and not ${isStillCut(group, items, row)}`;
}

function cutAgain(group: GroupWithTable, items: WorkingCopy): SQL {
  const row = refTo(group.resource);
  const present = linkColumns(group).map(
    (column) => sql`${identifier(column.name)} = ${storedValue(group, items, column, "cutTo")}`,
  );
  return sql`update ${row.from} set ${list(present)} from ${items}
    where ${items.entry} = ${absent} and ${inGroup(group, items)} and ${items.linkHandled}
      and ${matchesKey(row, items.key)}`;
}
