import { sql, type SQL } from "drizzle-orm";
import { rows, run } from "@/db/client";
import { all, identifier, integer, jsonb, list, unionAll } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { childrenFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import { firesOn } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import { fromText, textOf } from "@/lib/catalog/values";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { rejectionOf } from "@/lib/engine/isolate";
import { rolledBack } from "@/lib/engine/rehearsal";
import {
  bodyOf,
  groupsOf,
  inGroup,
  live,
  storedRefers,
  storedValue,
  type Group,
  type LiveGroup,
} from "@/lib/store/groups";
import { isUntouched, linkColumns } from "../put-back/links";
import { findNeeds } from "../put-back/needs";
import { takenColumns } from "../put-back/working-copy";
import { among } from "../select/selection";
import { runBlock } from "../triggers/block";
import { isAltered } from "./compare";
import { emptyCopies, isRowOf, retake, type Copies } from "./copies";
import { replay } from "./replay";
import { setUpReplay } from "./setup";

// A post's copy says that it has 3 comments. If one of them stays in the bin, the post must end with 2, or it would
// count 4 when that one returns. Only the owner's triggers know the sum, so the whole is restored and the absentees are
// deleted again, all to be rolled back. Their items have the entry 0.

/** Each row's values come as the bytes of an array's text, which no change of encoding can touch. */
type Values = Pick<Copies, "resource" | "columns"> & { found: { entry: string; bytes: string }[] };

interface Tried {
  changed: Values[];
  /** How many cut links have lost their row for good, so that the triggers cannot be asked about them. */
  lostLinks: number;
}

const mayStillCount = "Some related rows did not return, and a count or total may still include them.";

export function mayCountAbsentees(groups: Group[]): boolean {
  return descendantsOf(groups).some((resource) => firesOn(resource, "insert"));
}

/** What the returning rows must hold in the end, where that differs from their copies because other rows stay away. */
export async function withoutAbsentees(
  work: Work,
  taken: OldScratch,
  groups: Group[],
): Promise<{ lastly: Copies[]; notes: string[] }> {
  const links = live(groups, "cut").filter(({ resource }) => resource.key.length > 0 && firesOn(resource, "update"));
  if (links.length === 0 && !mayCountAbsentees(groups)) return { lastly: [], notes: [] };
  let tried: Tried;
  try {
    tried = await rolledBack(work, () => tryWhole(work, taken, groups, links));
  } catch (error) {
    rejectionOf(error);
    return { lastly: [], notes: [mayStillCount] };
  }

  const lastly: Copies[] = [];
  for (const { resource, columns, found } of tried.changed.filter((each) => each.found.length > 0)) {
    const copies = await emptyCopies(work, resource, columns);
    const values = columns.map((column, index) => fromText(sql`texts[${integer(index + 1)}]`, column));
    await fill(
      work,
      copies,
      sql`select row_number() over (), v.entry, 0, 0, null, null, null, null, ${list(values)}
        from jsonb_to_recordset(${jsonb(found)}) v(entry bigint, bytes text),
          cast(convert_from(decode(v.bytes, 'hex'), getdatabaseencoding()) as text[]) texts`,
    );
    lastly.push(copies);
  }
  return { lastly, notes: tried.lostLinks > 0 ? [mayStillCount] : [] };
}

async function tryWhole(work: Work, taken: OldScratch, groups: Group[], links: LiveGroup[]): Promise<Tried> {
  const whole = await scratch(work, sql`select * from ${taken.name} where waits_for is null`);
  let absent = await addChildren(work, whole, groups);
  for (const group of links) absent += await run(work.tx, pretendUntouched(group, whole));
  const { added, lostLinks } = await addRowsOfLinks(work, whole, links);
  if (absent + added === 0) return { changed: [], lostLinks };
  await addParents(work, whole);

  const setup = await setUpReplay(work, whole, await groupsOf(work, whole.name));
  await replay(setup, { acceptChanges: true });
  const order = childrenFirst(setup.copies.map(({ resource }) => resource)).flat();
  const deletes = setup.copies
    .toSorted((a, b) => order.indexOf(a.resource) - order.indexOf(b.resource))
    .map((copies) => {
      const row = refTo(copies.resource, "r");
      // No trigger counted a truncated row in, so none may count it out.
      return sql`delete from ${row.from} using ${copies.name} p where p.entry = 0 and ${isRowOf(copies, row)}
        and not exists (select from ${whole.name} w where w.id = p.id and w.truncated)`;
    });
  await work.inOwnZone(() =>
    runBlock(work, [
      ...setup.copies.map((copies) => retake(copies, sql`p.entry <> 0`, sql`0`)),
      ...links.filter((group) => linkColumns(group).length > 0).map((group) => cutAgain(group, whole)),
      ...deletes,
      sql`set constraints all immediate`,
    ]),
  );

  const changed: Values[] = [];
  for (const copies of setup.copies.filter(({ byPlace }) => !byPlace)) {
    const row = refTo(copies.resource, "r");
    const found = await rows<Values["found"][number]>(
      work.tx,
      sql`select p.entry::text, encode(convert_to(${bodyOf(copies.columns, row.column)}::text, getdatabaseencoding()), 'hex') as bytes
        from ${copies.name} p join ${row.from} on ${isRowOf(copies, row)} where p.entry <> 0 and ${isAltered(copies)}`,
    );
    changed.push({ ...copies, found });
  }
  return { changed, lostLinks };
}

function descendantsOf(groups: Group[]): Resource[] {
  const below = new Set(live(groups, "moved").flatMap(({ resource }) => resource.children.map(({ child }) => child)));
  for (const resource of below) for (const { child } of resource.children) below.add(child);
  return [...below];
}

/**
 * Adds the rows in the bin that went with, or after, a row that they refer to, and says how many. A truncated row will
 * return without its triggers, so its parent must go on counting it.
 */
async function addChildren(work: Work, whole: OldScratch, groups: Group[]): Promise<number> {
  if (!mayCountAbsentees(groups)) return 0;
  const others = sql`(select * from salvage.items e where e.state = 'moved' and ${among(descendantsOf(groups))}
    and e.batch_id in (select batch_id from ${whole.name}) and not exists (select from ${whole.name} w where w.id = e.id))`;
  const children = live(await groupsOf(work, others), "moved");
  const pairs = children.flatMap((child) =>
    child.resource.parents.flatMap((relation) =>
      [...live(groups, "moved"), ...children]
        .filter(({ resource }) => resource === relation.parent)
        .map(
          (parent) => sql`select t.id from ${others} t join ${whole.name} p on p.batch_id = t.batch_id
            where ${all(inGroup(child, "t"), inGroup(parent, "p"), storedRefers(relation, child, parent))}
              and (t.moment < p.moment) is not true and t.truncated is not true`,
        ),
    ),
  );
  const before = whole.count;
  while (pairs.length > 0 && (await addItems(work, whole, unionAll(pairs))) > 0);
  return whole.count - before;
}

/** Adds the rows that went into the bin after their link was cut. Such a link is made, and `cutAgain` cuts it. */
async function addRowsOfLinks(
  work: Work,
  whole: OldScratch,
  links: LiveGroup[],
): Promise<{ added: number; lostLinks: number }> {
  if (links.length === 0) return { added: 0, lostLinks: 0 };
  const withoutRow = links.map((group) => {
    const row = refTo(group.resource, "r");
    return sql`select t.id, (select max(i.id + 0) from salvage.items i
        where i.table_id = t.table_id and i.key = t.key and i.state = 'moved') as holder
      from ${whole.name} t where ${inGroup(group, "t")}
        and not exists (select from ${row.from} where ${matchesKey(row, sql`t.key`)})
        and not exists (select from ${whole.name} w where w.table_id = t.table_id and w.key = t.key and w.state = 'moved')`;
  });
  const found = await scratch(work, unionAll(withoutRow));
  if (found.count === 0) return { added: 0, lostLinks: 0 };
  const inBin = await run(
    work.tx,
    sql`update ${whole.name} set entry = 0 where id in (select id from ${found.name} where holder is not null)`,
  );
  return { added: await addItems(work, whole, sql`select holder from ${found.name}`), lostLinks: found.count - inBin };
}

/** Adds the moved rows that the absentees need. For a parent that is gone for good, any other stands in. */
async function addParents(work: Work, whole: OldScratch): Promise<void> {
  for (;;) {
    const needs = await findNeeds(work, whole, live(await groupsOf(work, whole.name), "moved"));
    if ((await addItems(work, whole, sql`select parent from ${needs.name}`)) > 0) continue;
    for (const [link, { group, relation }] of needs.count > 0 ? needs.links.entries() : []) {
      const parent = refTo(relation.parent, "p");
      const standIns = relation.columns.map((column, index) => {
        const target = relation.references[index] ?? column;
        const text = column.nullable
          ? sql`null`
          : sql`(select ${textOf(parent.column(target), target)} from ${parent.from} limit 1)`;
        return sql`body[${integer(group.placed.indexOf(column) + 1)}] = ${text}`;
      });
      await work.tx.execute(sql`update ${whole.name} set cut_to = null, ${list(standIns)} where entry = 0
        and id in (select item from ${needs.name} where link = ${integer(link)} and parent is null and key is null)`);
    }
    return;
  }
}

async function addItems(work: Work, whole: OldScratch, ids: SQL): Promise<number> {
  const added = await scratch(
    work,
    sql`select ${takenColumns} from salvage.items i
      where i.state = 'moved' and i.id in (${ids}) and not exists (select from ${whole.name} w where w.id = i.id)`,
  );
  await work.tx.execute(sql`update ${added.name} set entry = 0`);
  return fill(work, whole, sql`select * from ${added.name}`);
}

/** A link that someone has pointed elsewhere since is made all the same, and `cutAgain` then points it back. */
function pretendUntouched(group: LiveGroup, whole: OldScratch): SQL {
  const row = refTo(group.resource, "r");
  const present = linkColumns(group).map(
    (column) => sql`cut_to[${integer(group.placed.indexOf(column) + 1)}] = ${textOf(row.column(column), column)}`,
  );
  return sql`update ${whole.name} t set ${list([sql`entry = 0`, ...present])} from ${row.from}
    where ${inGroup(group, "t")} and ${matchesKey(row, sql`t.key`)} and not ${isUntouched(group)}`;
}

function cutAgain(group: LiveGroup, whole: OldScratch): SQL {
  const row = refTo(group.resource, "r");
  const present = linkColumns(group).map(
    (column) => sql`${identifier(column.name)} = ${storedValue(group, "t", column, "cut_to")}`,
  );
  return sql`update ${row.from} set ${list(present)} from ${whole.name} t
    where t.entry = 0 and ${inGroup({ ...group, state: "left" }, "t")} and ${matchesKey(row, sql`t.key`)}`;
}
