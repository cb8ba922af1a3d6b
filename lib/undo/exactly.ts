import { all, any, blank, integer, list, literal, query, sql, type RowOf, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { isVisible } from "@/lib/access/resources";
import { permitted, sameTenant, tenantText } from "@/lib/access/scopes";
import { inWords, mentions, readDefinitions, switching, type Definition } from "@/lib/bin/triggers/definitions";
import { byChildrenFirst, joins, matchesKey, refTo, rewritesOnUpdate, textOf, type Column } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { Scratch } from "@/lib/door/statements";
import { acceptAdvice, unlessRejected } from "@/lib/engine/rejection";
import { ofTable } from "@/lib/store/conditions";
import { writeCells } from "./cells";
import {
  cell,
  hasDirectCells,
  isChanged,
  isDirect,
  isKeyless,
  isStamp,
  type Applying,
  type Blame,
  type UndoTable,
} from "./model";
import { besideRows } from "./obstacles";
import { findInvalid } from "./validate";

// An UPDATE that succeeds proves nothing where the owner's triggers run. So each cell is compared with what it must hold.

const wrongColumns = {
  record: blank.id,
  key: blank.key,
  attnum: blank.int,
  expected: blank.key,
  actual: blank.key,
  /** It is written back if that is all it takes, and is otherwise the triggers' own affair. */
  soft: blank.boolean,
  /** Nothing of its row has gone back. */
  untouched: blank.boolean,
};
type Wrong = Scratch<RowOf<typeof wrongColumns>>;

interface Checking {
  applying: Applying;
  table: UndoTable;
  wrong: Wrong;
}

/** Puts the differences right by the gentlest means, and blames the records where none helps. */
export async function putRight(applying: Applying, { doubtful }: { doubtful: boolean }): Promise<Blame[]> {
  const { work, tables, movesRows } = applying;
  const mayDiffer = ({ resource, columns }: UndoTable): boolean =>
    resource.triggers.length > 0 || resource.hasPolicies || resource.key.some((column) => columns.includes(column));
  const updated = byChildrenFirst(tables.filter((table) => !isKeyless(table) && table.columns.length > 0)).flat();
  const blames: Blame[] = [];
  for (const table of updated)
    blames.push(...(await findForbidden(applying, table)), ...(await findInvalid(applying, table)));
  const hasDerived = sql`select from ${applying.records} where true = any(${applying.records.derivedCells})`;
  if (blames.length > 0 || !(doubtful || movesRows || tables.some(mayDiffer) || (await work.exists(hasDerived))))
    return blames;

  const wrong = await work.emptyScratch(wrongColumns);
  const checks = updated.map((table) => ({ applying, table, wrong }));
  // Children come first, since their triggers may change a parent. The second round is for triggers that go the other way.
  let anyWrong = false;
  for (let round = 1; round === 1 || (round === 2 && anyWrong); round++) {
    for (const checking of checks) {
      if ((await compare(checking, { stamps: round === 1 && !rewritesOnUpdate(checking.table.resource) })) === 0)
        continue;
      anyWrong = true;
      await writeBack(checking, []);
    }
  }
  for (const checking of checks) {
    blames.push(...(await findMissing(checking)));
    if (anyWrong) blames.push(...(await insist(checking)));
    await noteStamps(checking);
  }
  return blames;
}

/** Fills `wrong` with the table's cells that do not hold what they must, and says how many. */
async function compare({ applying, table, wrong }: Checking, { stamps = false } = {}): Promise<number> {
  const { work, records, altered, whole } = applying;
  const { resource } = table;
  const row = refTo(resource);
  const text = (column: Column): SQL => sql`${textOf(row.column(column), column)} collate "C"`;
  await work.run(sql`delete from ${wrong}`);
  const about = { record: records.entry, key: records.key };
  const ofCell = {
    attnum: sql`cell.attnum`,
    expected: sql`cell.expected`,
    actual: sql`cell.actual`,
    soft: sql`cell.soft`,
  };

  const planned = table.columns
    .filter((column) => stamps || !isStamp(column))
    .map((column) => {
      const direct = isDirect(table, records, column);
      const values = [integer(column.attnum), cell(table, records.before, column), text(column)];
      return sql`(${list(values)}, ${isStamp(column) ? sql`true` : sql`not ${direct}`}, ${whole ? isChanged(table, records, column) : direct})`;
    });
  const untouched = all(
    ...table.columns
      .filter((column) => !isStamp(column))
      .map(
        (column) =>
          sql`not ${isDirect(table, records, column)} or ${text(column)} is not distinct from ${cell(table, records.after, column)}`,
      ),
  );
  let count = 0;
  if (planned.length > 0) {
    count += await wrong.add(query`select ${{ ...about, ...ofCell, untouched }}
      from ${besideRows(records, row)}, lateral (values ${list(planned)}) cell(attnum, expected, actual, soft, counts)
      where ${records.arrival} is null and cell.counts and cell.expected is distinct from cell.actual`);
  }
  if (!rewritesOnUpdate(resource)) return count;
  const followsLaterEdit = sql`(cell.attnum = any(${records.aside})) is true
    and (cell.attnum = any(${records.byHand})) is not true`;
  const others = resource.columns.map((column) => {
    const isPlanned = isChanged(table, records, column);
    return sql`(${integer(column.attnum)}, ${altered.held}, ${text(column)}, ${sql.raw(String(table.computed.includes(column)))}, ${isPlanned})`;
  });
  return (
    count +
    (await wrong.add(query`select ${{ ...about, ...ofCell, untouched: sql`false` }}
    from ${besideRows(records, row)} join ${altered} on ${altered.record} = ${records.entry},
      lateral (values ${list(others)}) cell(attnum, expected, actual, soft, planned)
    where cell.attnum = ${altered.attnum} and not cell.planned and not (cell.soft and ${followsLaterEdit})
      and cell.expected is distinct from cell.actual`))
  );
}

/** A write-back that the database refuses is only a means that did not help. */
async function writeBack({ applying, table, wrong }: Checking, off: Definition[]): Promise<void> {
  const { work } = applying;
  const used = await work.rows(query`select distinct ${{ attnum: wrong.attnum }} from ${wrong}`);
  const columns = table.resource.columns.filter((column) => used.some(({ attnum }) => attnum === column.attnum));
  const source =
    query`select ${{ record: wrong.record, key: wrong.key, cells: sql`jsonb_object_agg(${wrong.attnum}, ${wrong.expected})` }}
    from ${wrong} group by 1, 2`.named("wanted");
  const name = (column: Column): SQL => literal(String(column.attnum));
  const write = {
    ...{
      resource: table.resource,
      columns,
      source,
      which: sql`true`,
      record: source.record,
      key: source.key,
      nextKey: source.key,
    },
    writes: (column: Column) => sql`(${source.cells} -> ${name(column)} is not null)`,
    value: (column: Column) => sql`(${source.cells} ->> ${name(column)})`,
  };
  await unlessRejected(
    work.savepoint(async () => {
      for (const statement of switching("off", off)) await work.run(statement);
      await writeCells(applying, [write], "apart", { derived: true });
      for (const statement of switching("on", off)) await work.run(statement);
    }),
  );
}

/** For the cells that a plain write-back did not mend: switches off the triggers that name them, and else gives up. */
async function insist(checking: Checking): Promise<Blame[]> {
  const { applying, table, wrong } = checking;
  const { work, change, request, notes } = applying;
  const { resource } = table;
  const hardColumns = async (): Promise<Column[]> => {
    await compare(checking);
    await work.run(sql`delete from ${wrong} where ${wrong.soft}`);
    const used = await work.rows(query`select distinct ${{ attnum: wrong.attnum }} from ${wrong}`);
    return resource.columns.filter((column) => used.some(({ attnum }) => attnum === column.attnum));
  };
  let columns = await hardColumns();
  if (columns.length === 0) return [];

  const onUpdate = (await readDefinitions(work, [resource])).filter(({ on }) => on.update);
  const naming = onUpdate.filter((trigger) => columns.some(({ name }) => mentions(trigger, name)));
  const suspects = naming.length > 0 ? naming : onUpdate.filter(({ rewrites }) => rewrites);
  // A trigger that drops an update is the owner's rule, as one that raises an error is.
  const switchable = suspects.filter(
    ({ owned, rewrites, source }) => owned && !(rewrites && /\breturn\s+(null|old)\s*;/i.test(source)),
  );
  const rewriting = switchable.filter(({ rewrites }) => rewrites);
  for (const off of [rewriting, switchable].filter(
    (each, index) => each.length > (index === 0 ? 0 : rewriting.length),
  )) {
    if (change) {
      await work.run(sql`set local lock_timeout = '2s'`);
      await writeBack(checking, off);
      columns = await hardColumns();
    }
    if (change && columns.length > 0) continue;
    const are = off.length === 1 ? "is" : "are";
    notes.add(
      `${inWords(off)} ${are} switched off for a moment, so that the old values go back as they were. Other writes to that table wait until the undo ends.`,
    );
    return [];
  }

  const found = await work.rows(
    query`select ${{
      attnum: wrong.attnum,
      untouched: wrong.untouched,
      records: sql<string[]>`array_agg(${wrong.record}::text)`,
    }} from ${wrong} group by 1, 2 order by 1, 2`,
  );
  return found.flatMap(({ attnum, untouched, records }): Blame[] => {
    const column = resource.columns.find((each) => each.attnum === attnum) as Column;
    const name = column.hidden || !isVisible(work.current, resource) ? "a value" : column.name;
    if (untouched)
      return [
        { records, attnum, code: "refused", reason: `A trigger, a rule or a policy keeps ${name} from going back.` },
      ];
    const problem = `${inWords(suspects)} ${suspects.length > 1 ? "change" : "changes"} ${name} as the old values are written`;
    if (!request.acceptChanges) return [{ records, attnum, code: "differs", reason: `${problem}. ${acceptAdvice}` }];
    notes.add(`${problem}, in ${counted(records.length, resource.noun)}.`);
    return [];
  });
}

async function findMissing({ applying: { work, records }, table }: Checking): Promise<Blame[]> {
  const row = refTo(table.resource);
  const isOurs = all(ofTable(records, table.resource), hasDirectCells(table, records));
  const found = await work.rows(query`select ${{ id: records.entry }} from ${records}
    where ${isOurs} and not exists (select from ${row.from} where ${matchesKey(row, sql`(case when ${isOurs} then ${records.key} end)`)})`);
  const reason =
    "It is not in its table under its old key. A trigger, a rule or a policy stands in the way, or it waits in the bin for another parent.";
  return found.length > 0 ? [{ records: found.map(({ id }) => id), code: "refused", reason }] : [];
}

async function noteStamps({ applying: { work, records, notes }, table }: Checking): Promise<void> {
  const { resource } = table;
  if (!rewritesOnUpdate(resource) || !isVisible(work.current, resource)) return;
  const row = refTo(resource);
  for (const column of table.columns.filter((each) => isStamp(each) && !each.hidden)) {
    const movedOn = sql`${isDirect(table, records, column)} and ${textOf(row.column(column), column)} collate "C" is distinct from ${cell(table, records.before, column)}`;
    if (await work.exists(sql`select from ${besideRows(records, row)} where ${movedOn}`))
      notes.add(`A trigger moves ${column.name} of "${resource.name}" on, as it does at any change.`);
  }
}

/** An undo may not hand a record to someone else or to another tenant, where an edit by this user could not. */
async function findForbidden({ work, records }: Applying, table: UndoTable): Promise<Blame[]> {
  const { current } = work;
  const { resource } = table;
  const row = refTo(resource);
  const allowed = permitted(current, row, "write");
  const links =
    can(current, "reach.everyTenant") || !resource.tenant ? [] : resource.parents.filter(({ parent }) => parent.tenant);
  const crossing = links
    .filter(({ columns }) => columns.some((column) => table.columns.includes(column)))
    .map((relation) => {
      const parent = refTo(relation.parent, "parent");
      const isOther = sql`not ${sameTenant(relation.parent, tenantText(parent), tenantText(row))}`;
      return sql`${hasDirectCells(table, records, relation.columns)} and exists (select from ${parent.from} where ${joins(relation, row, parent)} and ${isOther})`;
    });
  if (!allowed && crossing.length === 0) return [];
  const found = await work.rows(query`select ${{ id: records.entry }} from ${besideRows(records, row)}
    where ${hasDirectCells(table, records)} and ${any(allowed && sql`${allowed} is not true`, ...crossing)}`);
  const reason = "It would go back to someone else, or to another tenant. Ask an admin to undo it.";
  return found.length > 0 ? [{ records: found.map(({ id }) => id), code: "forbidden", reason }] : [];
}
