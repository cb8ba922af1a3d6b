import { all, query, sql, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { isReadOnlyFor, may } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import { tenantColumn } from "@/lib/access/scopes";
import { flagColumns, linkingColumns, matchesKey, refTo, textOf, typed } from "@/lib/catalog";
import type { Column, Index, Resource } from "@/lib/catalog";
import { listed } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { fieldRefusal, isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { probeColumn } from "@/lib/engine/probe";
import { inGroup, withTable, type GroupWithTable } from "@/lib/store/groups";
import { assignStored, storedText } from "@/lib/store/values";
import type { Replacement, Returning } from "../put-back/working-copy";
import { editedRows } from "./edits";
import type { Restoring } from "./restoring";
import type { NewValue, RestoreRequest } from "./types";

// A row whose unique value is taken can return with another.

/** A key or a link would take other rows with it, and an owner or a tenant would move the record. */
export function replaceableColumns(current: Current, resource: Resource, index?: Index): Column[] {
  const { key, owner, stateColumn, parents, children, indexes } = resource;
  if (key.length === 0 || !isVisible(current, resource) || !may(current, resource, "edit")) return [];
  const unique = (index ? [index] : indexes.filter((each) => each.unique || each.exclusion)).flatMap(
    ({ mentions }) => mentions,
  );
  const pinned = [
    ...[...key, ...flagColumns(resource), stateColumn, tenantColumn(resource)],
    ...[owner && "column" in owner ? owner.column : null],
    ...[...parents.flatMap(linkingColumns), ...children.flatMap(({ references }) => references)],
  ];
  const isWritable = (column: Column): boolean =>
    !column.hidden && !column.generated && column.identity !== "always" && !isReadOnlyFor(current, column);
  return resource.columns.filter(
    (column) => unique.includes(column.name) && isWritable(column) && !pinned.includes(column),
  );
}

/** Checks the request's new values for the rows in the working copy, and writes those of copies into it. */
export async function takeNewValues(restoring: Restoring): Promise<Replacement[]> {
  const { work, items, groups, request } = restoring;
  const taken: Replacement[] = [];
  for (const given of request.newValues ?? []) {
    const isRow = namesRow(restoring, given);
    for (const group of withTable(groups, "moved", "flagged")) {
      const isIt = all(isRow, inGroup(group, items));
      if (!(await work.exists(sql`select from ${items} where ${isIt}`))) continue;
      const column = replaceableColumn(work.current, group, given.column);
      const value = await asStored(work, column, given.value);
      const { id, was } = await work.row(query`select ${{ id: items.id, was: presentText(restoring, group, column) }}
        from ${items} where ${isIt}`);
      if (taken.some((each) => each.id === id && each.column === column))
        throw new Refusal("invalid", `"${column.name}" was given two new values.`);
      taken.push({ id, resource: group.resource, column, was, value });
      if (group.state === "moved") await replaceInCopy(restoring, group, column, value, isIt);
    }
  }
  return taken;
}

function namesRow({ items, request, parts }: Restoring, { row }: NewValue): SQL {
  if (row !== undefined) return isId(row) ? sql`${items.id} = ${row}::bigint` : sql`false`;
  const [only, other] = namedIn(request.selection);
  if (only === undefined || other !== undefined)
    throw new Refusal("invalid", "Say which row each new value is for, or restore just one record.");
  // Of the two items of a row that was flagged and then moved, the copy must hold the value.
  if (parts) return sql`${items.id} = (select max(${parts.asked.id}) from ${parts.asked})`;
  return typeof only === "string" && isId(only) ? sql`${items.id} = ${only}::bigint` : sql`false`;
}

function namedIn(selection: RestoreRequest["selection"]): unknown[] {
  if ("records" in selection) return selection.records;
  return "rows" in selection ? selection.rows : "entries" in selection ? selection.entries : [];
}

function replaceableColumn(current: Current, { resource, state, placed }: GroupWithTable, name: string): Column {
  const possible = replaceableColumns(current, resource).filter((each) => state !== "moved" || placed.includes(each));
  const column = possible.find((each) => each.name === name);
  if (column) return column;
  const choices =
    possible.length > 0 ? `Here that is ${listed(possible.map((each) => `"${each.name}"`))}.` : "Here there is none.";
  throw new Refusal(
    "invalid",
    `A restore cannot give "${name.slice(0, 200)}" a new value. It takes one only for a unique column that you may edit, and that is no key or link. ${choices}`,
  );
}

/** The text that the column would hold. It is assigned, because a cast would cut it to length without a word. */
async function asStored(work: Work, column: Column, value: string | null): Promise<string | null> {
  const refusal = (problem: string): Refusal => fieldRefusal(column.name, `${column.label} ${problem}.`);
  if (value === null && !column.nullable) throw refusal("is required");
  if (value === null) return null;
  if (/[\0\p{Surrogate}]/u.test(value)) throw refusal("has a character that the database cannot store");
  const tried = await work.emptyScratch({ value: sql`null::${sql.raw(column.type)}` });
  const failure = await probeColumn(work, () => tried.add(query`select ${{ value: typed(value, column) }}`));
  if (failure && !databaseError(failure.error)) throw failure.error;
  if (failure) throw refusal(`is not a valid ${column.type}`);
  const { text, isExact } = await work.row(
    query`select ${{
      text: textOf(tried.value, column),
      isExact: sql<boolean>`${column.kind === "decimal" ? sql`${tried.value} = ${typed(value, column)}` : sql`true`}`,
    }} from ${tried}`,
  );
  if (!isExact) throw refusal(`has more decimal places than ${column.type} keeps`);
  return text;
}

function presentText({ items }: Returning, group: GroupWithTable, column: Column): SQL<string | null> {
  if (group.state === "moved") return storedText(group, items, column);
  const row = refTo(group.resource);
  return sql`(select ${textOf(row.column(column), column)} from ${row.from} where ${matchesKey(row, items.key)})`;
}

async function replaceInCopy(
  { work, items }: Returning,
  group: GroupWithTable,
  column: Column,
  value: string | null,
  isIt: SQL,
): Promise<void> {
  const assign = (side: "body" | "cutTo"): SQL => sql`update ${items}
    set ${assignStored(group, column, sql`${value}::text`, side)} where ${isIt} and ${items[side]} is not null`;
  for (const side of ["body", "cutTo"] as const) await work.run(assign(side));
}

export async function newValueNotes(restoring: Restoring): Promise<string[]> {
  const given = restoring.request.newValues?.length ?? 0;
  const used = (await editedRows(restoring)).flatMap(({ values }) => values);
  const notes = used.map(({ resource, column, value }) => {
    const shown = column.masked ? "" : value === null ? ": none" : `: “${value.slice(0, 200)}”`;
    return `The ${resource.noun.one} gets a new ${column.name}${shown}.`;
  });
  const unused = "A new value was not used, because its row does not return.";
  return used.length < given && restoring.chosen.size > 0 ? [...notes, unused] : notes;
}
