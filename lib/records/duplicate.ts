import { all, identifier, list, query, sql, type SQL } from "@/db";
import { isReadOnlyFor, may } from "@/lib/access/permissions";
import { findResource, isVisible } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { startOfWrite } from "@/lib/capture/snapshots";
import { bookkeepingColumns, hasKey, joins, keyText, refTo, tableName, typed } from "@/lib/catalog";
import type { Column, Ref, Relation, Resource } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { isRefusal, Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import { openBatch } from "@/lib/journal/batches";
import { checkedEdit } from "./assignments";
import { acceptCreated, insertRecord, type Saved } from "./create";
import { neededReadOnly, suppliedValues } from "./describe";
import { findRow } from "./reach";
import { notFound } from "./record";
import { snapshotOf } from "./snapshot";
import { storedKey } from "./stored-key";
import type { Given } from "./types";
import { explained } from "./violations";

interface DuplicateRequest {
  key: string;
  /** What differs from the original. */
  values: Record<string, Given>;
  /** The relations whose rows are copied too. */
  children: string[];
}

const mostChildren = 10_000;

/** Copies a record in the database, so that values too long for a form arrive whole. Secrets are not copied. */
export function duplicateRecord(current: Current, name: string, request: DuplicateRequest): Promise<Saved> {
  return write(current, "records.create", async (change) => {
    const resource = findResource(current, change.catalog, name, "create");
    const copied = copiedColumns(current, resource);
    const edit = checkedEdit(current, resource, request.values, "create", copied);
    const originalKey = await exactKey(change, resource, request.key);
    const where = (ref: Ref): SQL => all(hasKey(ref, [originalKey]), readable(current, ref));

    const columns = copied.filter((column) => !edit.assignments.has(column));
    const batch = await openBatch(change, "create");
    const saved = await insertRecord(change, batch, edit, { where, columns });
    for (const child of new Set(request.children)) {
      const relation = copyableRelations(current, resource).find((each) => each.name === child);
      if (!relation) throw new Refusal("invalid", `The rows of "${child.slice(0, 200)}" cannot be copied with it.`);
      const copyKey = (await storedKey(change, resource, saved.key)) ?? saved.key;
      await copyChildren(change, batch, relation, { originalKey, copyKey });
    }
    return saved;
  });
}

/** The key as PostgreSQL spells it, which names the same record in the zone that the copy is made in. */
async function exactKey(change: Change, resource: Resource, key: string): Promise<string> {
  const ref = refTo(resource);
  const found = await findRow(change, ref, key, readable(change.current, ref), { key: keyText(ref) });
  if (!found) throw notFound(resource);
  return found.key;
}

/** Those whose copies get a key of their own: from a default, or through the link to the new record. */
export function copyableRelations(current: Current, resource: Resource): Relation[] {
  return resource.children.filter(
    ({ child, columns }) =>
      isVisible(current, child) &&
      may(current, child, "create") &&
      !neededReadOnly(current, child) &&
      !columns.some((column) => isReadOnlyFor(current, column)) &&
      child.strategy !== "read-only" &&
      child.key.some((column) => columns.includes(column) || hasDefault(column)),
  );
}

export function copiedColumns(current: Current, resource: Resource): Column[] {
  const supplied = suppliedValues(current, resource);
  const isOwnStamp = (column: Column): boolean =>
    /^(now\(\)|CURRENT_TIMESTAMP|nextval\(|gen_random_uuid\(|uuid_generate_)/.test(column.default ?? "");
  return resource.columns.filter(
    (column) =>
      !(column.generated || column.identity || column.masked || isOwnStamp(column) || supplied.has(column)) &&
      ![...bookkeepingColumns(resource), resource.stateColumn].includes(column) &&
      !isReadOnlyFor(current, column) &&
      !(resource.key.length === 1 && resource.key[0] === column),
  );
}

function hasDefault(column: Column): boolean {
  return column.default !== null || column.identity !== null;
}

async function copyChildren(
  change: Change,
  batch: string,
  relation: Relation,
  { originalKey, copyKey }: Record<"originalKey" | "copyKey", string>,
): Promise<void> {
  const { current } = change;
  const { child: resource, parent } = relation;
  const child = refTo(resource, "c");
  const original = refTo(parent, "original");
  const copy = refTo(parent, "copied");
  const made = refTo(resource);
  const values = new Map([
    ...copiedColumns(current, resource).map((column) => [column, child.column(column)] as const),
    ...[...suppliedValues(current, resource)].map(([column, { value }]) => [column, typed(value, column)] as const),
    ...relation.columns.map((column, index) => [column, copy.column(relation.references[index] as Column)] as const),
  ]);
  // In a table that refers to itself, the copy can be a child of the original.
  const notTheCopy = resource === parent ? sql`not ${all(hasKey(child, [copyKey]))}` : undefined;
  const names = list([...values.keys()].map(({ name }) => identifier(name)));
  const statement = query`
    insert into ${tableName(resource)} as ${identifier(made.alias)} (${names})
    select ${list([...values.values()])} from ${child.from}, ${original.from}, ${copy.from}
    where ${all(hasKey(original, [originalKey]), hasKey(copy, [copyKey]))}
      and ${all(joins(relation, child, original), readable(current, child), notTheCopy)}
    limit ${mostChildren + 1}
    returning ${snapshotOf(made, resource.columns, change)}`;

  try {
    const since = await startOfWrite(change, resource);
    const copies = await explained(change, { resource, assignments: new Map() }, () => change.rows(statement));
    if (copies.length === 0) return;
    if (copies.length > mostChildren)
      throw new Refusal("invalid", `There are more than ${counted(mostChildren, "row")}.`);
    await acceptCreated(change, { batch, resource, since }, copies);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // Its fields are left out: they are the child's, which are not on the form.
    throw new Refusal(error.code, `Its ${resource.noun.many} cannot be copied. ${error.message}`);
  }
}
