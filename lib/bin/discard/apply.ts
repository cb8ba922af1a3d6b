import { sql, type SQL } from "drizzle-orm";
import { run } from "@/db/client";
import { all, identifier, integer, list, unionAll } from "@/db/sql";
import type { Work } from "@/lib/access/door";
import { discarded, tenantText } from "@/lib/access/scopes";
import { keyText, titleText } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import { couldBe, equal, typed } from "@/lib/catalog/values";
import { actorOf, type Current } from "@/lib/context/current";
import { childrenFirst } from "../order";
import { changeTogether, cutAssignments, requireCut, type Counted } from "../plan/changes";
import type { Referrers } from "../plan/referrers";
import type { Settled } from "../plan/settle";
import { carried, isRow, plannedKey, type PlanTable } from "../plan/tables";
import { filledTables, type Plan } from "../plan/walk";
import { dropStale, takeIn } from "../reconcile/items";
import { noteGrowth, scratch } from "../scratch";
import { bodyOf, flagColumns, markOf, shapeOf, type ItemState } from "../stored";

/** Carries out a settled plan, and writes an item for every row that it touches. */
export async function applyDiscard({ plan, referrers }: Settled, batch: string): Promise<void> {
  const { work } = plan;
  const tables = filledTables(plan);
  const store = (items: SQL): SQL => insertItems(plan, batch, items);
  // A user's database role cannot write to the bin, so their items wait in a table that it can write to.
  const staged = work.current.user?.databaseRole
    ? await scratch(work, sql`select ${item({ entry: sql`0` })} limit 0`)
    : null;
  const keep = staged ? (items: SQL): SQL => sql`insert into ${staged.name} ${items}` : store;

  if (plan.mode === "flag") {
    for (const table of tables) {
      if (table.resource.strategy === "flag") await flag(work, table, keep);
      else await work.tx.execute(keep(leftItems(table)));
    }
  } else {
    for (const each of referrers) await cut(work, each, keep);
    for (const group of childrenFirst(tables.map((table) => table.resource))) {
      const moves: Counted[] = [];
      for (const table of tables.filter(({ resource }) => group.includes(resource)))
        moves.push(await move(work, table));
      await changeTogether(work, "DELETE", moves, keep);
    }
  }
  if (staged) await work.tx.execute(store(sql`select * from ${staged.name}`));
  await noteGrowth(
    work,
    [...tables, ...referrers].reduce((total, { count }) => total + count, 0),
  );
}

type ItemParts = Partial<Record<"own" | "shape" | "key" | "label" | "tenant" | "mark" | "body" | "cutTo", SQL>> & {
  entry: SQL;
  resource?: Resource;
  state?: ItemState;
};

function item({ entry, resource, state = "left", ...parts }: ItemParts): SQL {
  const part = (name: keyof typeof parts): SQL => sql`(${parts[name] ?? sql`null`})`;
  return sql`${entry}::bigint as entry, (${parts.own ?? sql`false`}) as own, ${integer(resource?.id ?? 0)} as table_id,
    ${sql.raw(`'${state}'`)}::text as state, ${part("shape")}::int as shape_id, ${part("key")}::text collate "C" as key,
    ${part("label")}::text collate "default" as label, ${part("tenant")}::text collate "default" as tenant,
    ${part("mark")}::timestamptz as mark, ${part("body")}::text[] as body, ${part("cutTo")}::text[] as cut_to`;
}

function recordItem(ref: Ref, state: ItemState, parts: Partial<ItemParts>): SQL {
  const tenant = tenantText(ref);
  const { resource } = ref;
  return item({
    entry: sql`p.entry`,
    own: sql`p.step = 0`,
    resource,
    state,
    key: keyText(ref),
    label: titleText(ref),
    tenant,
    ...parts,
  });
}

function insertItems(plan: Plan, batch: string, items: SQL): SQL {
  const related = filledTables(plan)
    .filter((table) => table.lastStep > 0)
    .map(
      ({ name, resource }) =>
        sql`select entry, ${integer(resource.id)} as id, count(*) from ${name} where step > 0 group by 1`,
    );
  const counts =
    related.length > 0
      ? sql`select entry, jsonb_object_agg(id, count) as counts from (${unionAll(related)}) r group by 1`
      : sql`select 0 as entry, null::jsonb as counts where false`;
  return sql`insert into salvage.items
      (id, entry_id, batch_id, discarded_at, table_id, state, shape_id, key, label, tenant, mark, body, cut_to, related)
    select case when own then n.entry else nextval('salvage.items_id_seq') end, case when not own then n.entry end,
      ${batch}::text::bigint, now(), table_id, state, shape_id, key, label, tenant, mark, body, cut_to,
      case when own then r.counts end
    from (${items}) n left join (${counts}) r on r.entry = n.entry`;
}

async function flag(work: Work, table: PlanTable, keep: (items: SQL) => SQL): Promise<void> {
  const { resource } = table;
  const [column, by] = flagColumns(resource) as [Column, Column?];
  // A timestamp's mark tells an old item from the new one. A boolean has none.
  if (column.kind === "boolean") await dropStale(work, resource, column, earlierItems(table));

  const ref = refTo(resource, "c");
  const assignments = [sql`${identifier(column.name)} = ${column.kind === "boolean" ? sql`true` : sql`now()`}`];
  const actor = by && actorValue(work.current, resource, by);
  if (by && (actor !== null || by.nullable))
    assignments.push(sql`${identifier(by.name)} = ${typed(actor ?? null, by)}`);
  const overwrites = by || column.kind === "boolean";
  const returned = recordItem(ref, "flagged", {
    shape: await shapeOf(work, resource, flagColumns(resource)),
    mark: markOf(column, ref.column(column)),
    body: overwrites ? bodyOf(flagColumns(resource), (each) => carried("p", each)) : undefined,
    // A trigger may put the old value back.
    entry: sql`(case when ${discarded(ref)} then p.entry end)`,
  });
  const statement = sql`update ${ref.from} set ${list(assignments)} from ${table.name} p where ${isRow(ref, "p")} returning ${returned}`;
  await changeTogether(
    work,
    "UPDATE",
    [{ resource, statement, expected: table.count, took: sql`entry is not null` }],
    keep,
  );
}

/** The user's external id, or for a text column that refers to no table, who they are in words. */
function actorValue(current: Current, resource: Resource, column: Column): string | null {
  const id = current.user?.externalId;
  if (id && couldBe(id, column)) return id;
  const isLink = resource.parents.some((relation) => relation.columns.includes(column));
  return column.kind === "text" && !isLink ? actorOf(current).slice(0, column.maxLength ?? undefined) : null;
}

function earlierItems(table: PlanTable): SQL {
  return sql`(select * from salvage.items where key in (select ${plannedKey(table.resource, "p")} from ${table.name} p))`;
}

function leftItems({ resource, name }: PlanTable): SQL {
  return sql`select ${item({ entry: sql`p.entry`, resource, state: "left", key: plannedKey(resource, "p") })} from ${name} p`;
}

async function move(work: Work, table: PlanTable): Promise<Counted> {
  const { resource } = table;
  // A row that the owner's app flagged keeps an entry of its own, whether or not the bin had seen it yet.
  if (resource.discardColumn)
    await takeIn(work, resource, (ref) => sql`exists (select from ${table.name} p where ${isRow(ref, "p")})`);
  const ref = refTo(resource, "c");
  const shape = await shapeOf(work, resource, resource.columns);
  const returned = recordItem(ref, "moved", { shape, body: bodyOf(resource.columns, ref.column) });
  const statement = sql`delete from ${ref.from} using ${table.name} p where ${isRow(ref, "p")} returning ${returned}`;
  return { resource, statement, expected: table.count };
}

async function cut(work: Work, referrers: Referrers, keep: (items: SQL) => SQL): Promise<void> {
  const { child, relation, parents, condition } = referrers;
  const { resource } = child;
  const keyless = resource.key.length === 0;
  // A row without a key is found again by all of its values.
  const columns = keyless ? resource.columns : relation.columns;
  const shape = await shapeOf(work, resource, columns);
  const before = refTo(resource, "was");
  const sameRow = keyless
    ? sql`was.ctid = c.ctid and was.tableoid = c.tableoid`
    : all(...resource.key.map((column) => equal(column, before.column(column), child.column(column))));

  // The row was pointed elsewhere after an earlier cut, which is therefore no longer ours to undo.
  await run(
    work.tx,
    sql`delete from salvage.items i using ${parents.name} p, ${child.from} where ${condition}
      and i.table_id = ${integer(resource.id)} and i.key = ${keyText(child)} and i.state = 'cut' and i.shape_id = ${shape}`,
  );
  const returned = item({
    entry: sql`p.entry`,
    resource,
    state: "cut",
    shape,
    key: keyText(child),
    label: titleText(child),
    tenant: tenantText(child),
    body: bodyOf(columns, before.column),
    cutTo: bodyOf(columns, child.column),
  });
  const update = sql`update ${child.from} set ${cutAssignments(referrers)} from ${parents.name} p, ${before.from}
    where ${sameRow} and ${condition} returning ${returned}`;
  await work.asUser(() => work.tx.execute(sql`with changed as (${update}) ${keep(sql`select * from changed`)}`));
  await requireCut(work, referrers);
}
