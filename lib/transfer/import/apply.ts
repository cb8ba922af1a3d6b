import { all, identifier, integer, jsonb, list, query, sql, textArray, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { isReadOnlyFor } from "@/lib/access/permissions";
import { requirePermission } from "@/lib/access/resources";
import { discarded, permitted } from "@/lib/access/scopes";
import { journalInserts, startOfWrite } from "@/lib/capture/snapshots";
import {
  fromText,
  hasKey,
  hasManySpellings,
  keyFrom,
  keyText,
  matchesKey,
  refTo,
  tableName,
  textOf,
  typed,
} from "@/lib/catalog";
import type { Column, Resource } from "@/lib/catalog";
import { dependsOnZone, inputInUtc, outputInUtc } from "@/lib/catalog/zone";
import { Refusal } from "@/lib/core/refusal";
import type { Change } from "@/lib/door/door";
import type { NamedKey } from "@/lib/journal/events";
import type { Assignments } from "@/lib/records/assignments";
import { suppliedValues } from "@/lib/records/describe";
import { lockRecords } from "@/lib/records/lock";
import { rowsAsUser } from "@/lib/records/reach";
import { lockImages, rewrite, type Images } from "@/lib/records/rewrite";
import { snapshotOf } from "@/lib/records/snapshot";
import { explained, onFields } from "@/lib/records/violations";
import { checkCreated } from "@/lib/records/written";
import type { Line } from "./types";

export interface Applied {
  created: string[];
  /** The records that were found by their key, and those among them that changed. */
  matched: string[];
  changed: NamedKey[];
}

export interface Target {
  resource: Resource;
  columns: Column[];
  batch: string;
  /** Only where a line whose key exists changes that record. */
  images: Images | null;
}

/** Writes some lines in a fixed number of statements, under the rules of a form. Of a single line, a refusal names the column. */
export async function apply(change: Change, target: Target, lines: Line[]): Promise<Applied> {
  const { images } = target;
  if (!images) return { created: await insert(change, target, lines), matched: [], changed: [] };

  const keys = await keysOf(change, target, lines);
  const given = keys.filter((key) => key !== null);
  const { resource } = target;
  const ref = refTo(resource);
  const assignable = target.columns.filter((column) => !resource.key.includes(column) && column.identity !== "always");
  const state = assignable.find((column) => column === resource.stateColumn);
  const locked = await lockRecords(change, ref, hasKey(ref, given), state ? [state] : []);
  const found = new Set(locked.map(({ key }) => key));
  const byKey = new Map(
    lines.flatMap((line, at) => (found.has(keys[at] as string) ? [[keys[at] as string, line] as const] : [])),
  );
  const fresh = lines.filter((_, at) => !found.has(keys[at] as string));
  if (byKey.size + fresh.length < lines.length) throw repeatedKey(resource);
  await refuseFlagged(
    change,
    resource,
    given.filter((key) => !found.has(key)),
  );

  const created = await insert(change, target, fresh);
  const valueOf = (key: string, column: Column): string | null =>
    byKey.get(key)?.values[target.columns.indexOf(column)] ?? null;
  if (state && locked.some(({ key, texts: [now] }) => (valueOf(key, state) ?? now) !== now))
    throw onFields([state], `Only a transition of its workflow changes ${state.label}.`);

  const assignments: Assignments = new Map();
  for (const column of assignable) {
    const values = locked.map(({ key }) => [key, valueOf(key, column)] as const);
    // A blank cell cannot empty a column that needs a value, and a file never holds what a mask hides.
    const keepsOld = !column.nullable || column.masked || column === state;
    const cell = sql`${jsonb(Object.fromEntries(values))} ->> ${keyText(ref)}`;
    // Switches of zone do not nest, and that for the value covers the key too.
    const perRow = inputInUtc(change, dependsOnZone(column) ? cell : outputInUtc(change, cell, resource.key), column);
    const only = values.length === 1 ? values[0]?.[1] : null;
    assignments.set(column, only ?? (keepsOld ? sql`coalesce(${perRow}, ${ref.column(column)})` : perRow));
  }
  const matched = [...found];
  const edit = {
    resource,
    assignments,
    spares: (column: Column) => matched.filter((key) => valueOf(key, column) === null),
  };
  await lockImages(change, edit, images, (row) => hasKey(row, matched));
  await rewrite(change, edit, target.batch, images);
  const { key, title: label } = images.changed;
  return { created, matched, changed: await change.rows(query`select ${{ key, label }} from ${images.changed}`) };
}

export function repeatedKey(resource: Resource): Refusal {
  return onFields(resource.key, "An earlier line has the same key.");
}

/** Such a line would be taken for a new record, and refused for a required column that the file rightly lacks. */
async function refuseFlagged(change: Change, resource: Resource, keys: string[]): Promise<void> {
  if (!resource.flag || keys.length === 0) return;
  const ref = refTo(resource);
  const isFlagged = all(hasKey(ref, keys), discarded(ref), permitted(change.current, ref, "read"));
  const found = await rowsAsUser(change, sql`select from ${ref.from} where ${isFlagged} limit 1`);
  if (found.length > 0) throw onFields(resource.key, `This ${resource.noun.one} is in the bin. Restore it first.`);
}

async function insert(change: Change, { resource, columns, batch }: Target, lines: Line[]): Promise<string[]> {
  if (lines.length === 0) return [];
  requirePermission(change.current, resource, "create");
  const readOnly = columns.find((column) => isReadOnlyFor(change.current, column));
  if (readOnly) throw onFields([readOnly], `${readOnly.label} is read-only, so no new record can be given one.`);
  const supplied = suppliedValues(change.current, resource);
  const values = new Map([...supplied].map(([column, { value }]) => [column, typed(value, column)]));
  for (const [at, column] of columns.entries()) {
    const blanks = lines.filter((line) => line.values[at] === null).length;
    const cell = inputInUtc(change, cellOf(at), column);
    // A blank cell is NULL where that is allowed, and otherwise the default.
    const mustBeSupplied = supplied.has(column) && !can(change.current, "reach.others");
    const keepsNull = column.nullable && column !== resource.stateColumn && !mustBeSupplied;
    if (blanks === 0 || keepsNull) values.set(column, cell);
    else if (blanks < lines.length)
      values.set(column, sql`coalesce(${cell}, ${values.get(column) ?? sql.raw(column.default ?? "null")})`);
  }
  const stateAt = columns.findIndex((column) => column === resource.stateColumn);
  const states = lines.map((line) => line.values[stateAt] ?? null);
  await requireFirstState(change, resource, states);

  const ref = refTo(resource);
  const only = lines.length === 1 ? columns.map((column, at) => [column, lines[0]?.values[at] ?? null] as const) : [];
  const names = values.size > 0 ? sql`(${list([...values.keys()].map(({ name }) => identifier(name)))})` : sql``;
  const { key, texts } = snapshotOf(ref, resource.config.validate ? resource.columns : [], change);
  const statement = query`
    insert into ${tableName(resource)} as ${identifier(ref.alias)} ${names} overriding system value
    select ${list([...values.values()])} from ${source(lines)}
    returning ${{ key, texts }}`;
  const since = await startOfWrite(change, resource);
  const inserted = await explained(change, { resource, assignments: new Map(only) }, () => change.rows(statement));
  if (inserted.length < lines.length)
    throw new Refusal("conflict", `A trigger or rule of "${resource.name}" dropped the row.`);

  await checkCreated(change, resource, inserted);
  const keys = inserted.map((row) => row.key);
  await journalInserts(change, { batch, resource, since }, (row) => hasKey(row, keys));
  return keys;
}

async function requireFirstState(change: Change, resource: Resource, states: (string | null)[]): Promise<void> {
  const column = resource.stateColumn;
  if (!column) return;
  const state = sql<string | null>`(${sql.raw(column.default ?? "null")})::text`;
  const byDefault = await change.row(query`select ${{ state }}`);
  const first = resource.config.workflow?.initial ?? byDefault.state;
  if (states.every((given) => (given ?? first) === first)) return;
  const start = `A new ${resource.noun.one} starts as "${first ?? "empty"}".`;
  throw onFields([column], `${start} Only a transition of its workflow changes that.`);
}

/** Each line's key as its record spells it, or else as PostgreSQL would. Null where part of it is blank. */
async function keysOf(change: Change, { resource, columns }: Target, lines: Line[]): Promise<(string | null)[]> {
  const places = resource.key.map((column) => columns.indexOf(column));
  const key = keyFrom(resource.key.map((column) => textOf(fromText(cellOf(columns.indexOf(column)), column), column)));
  const ref = refTo(resource);
  const spelled = resource.key.some(hasManySpellings)
    ? sql<string>`coalesce((select ${keyText(ref)} from ${ref.from} where ${matchesKey(ref, key)}), ${key})`
    : key;
  const found = await rowsAsUser(change, query`select ${{ key: spelled }} from ${source(lines)}`);
  return found.map(({ key }, at) => (places.some((place) => lines[at]?.values[place] === null) ? null : key));
}

function source(lines: Line[]): SQL {
  const cells = (lines[0]?.values ?? []).map((_, at) => textArray(lines.map(({ values }) => values[at] ?? null)));
  return sql`unnest(${list(cells)}) line(${list(cells.map((_, at) => sql`c${integer(at)}`))})`;
}

function cellOf(at: number): SQL {
  return sql`line.c${integer(at)}`;
}
