import { getTableColumns, getTableName, sql, type InferSelectModel, type SQL, type SQLWrapper } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import { identifier, list } from "./sql";

// Drizzle's builder cannot reach the owner's tables or temporary ones. These keep its types for SQL that must.

/** One expression for each column of a row. */
export type Fields<Row> = { [Name in keyof Row]: SQL<Row[Name]> };

export type RowOf<Given> = { [Name in keyof Given]: Given[Name] extends SQL<infer Value> ? Value : never };

/** A statement that gives rows, and knows their columns. */
export type Query<Row> = SQL<Row> & { names: string[] };

/** Rows under a name. `${rows}` is for FROM, INSERT, UPDATE and DELETE, and `${rows.key}` is one of their columns. */
export type Rows<Row> = SQL & Fields<Row> & { fields: Fields<Row>; source: SQL; columnNames: Record<string, string> };

type AnyFields = Record<string, SQL>;
type Value = SQL | SQLWrapper | string | number | boolean | null | undefined;

/**
 * As `sql`, with one object among its values. That is the select list, or the list after RETURNING, and gives the
 * query its type: query`select ${{ id: item.id }} from ${item}`.
 */
export function query<Values extends (Value | AnyFields)[]>(
  strings: TemplateStringsArray,
  ...values: Values
): Query<RowOf<Exclude<Values[number], Value>>> {
  const isFields = (value: unknown): value is AnyFields => value?.constructor === Object;
  const [fields, other] = values.filter(isFields);
  if (!fields || other) throw new Error("A query takes exactly one object of fields.");
  const parts = values.map((value) => (isFields(value) ? selectList(value) : value));
  return Object.assign(sql<never>(strings, ...parts), { names: Object.keys(fields) });
}

export function selectList(fields: AnyFields): SQL {
  return list(Object.entries(fields).map(([name, value]) => sql`${value} as ${identifier(name)}`));
}

/** One of Salvage's own tables. Without an alias it also fits a statement of Drizzle's builder on that table. */
export function handle<Table extends PgTable>(table: Table, alias?: string): Rows<InferSelectModel<Table>> {
  const columns = Object.entries(getTableColumns(table)).map(([property, { name }]) => [property, name]);
  return namedRows(sql`${table}`, alias ?? getTableName(table), Object.fromEntries(columns));
}

/** The same rows under another name, for a join with themselves or for a subquery that must not hide the outer ones. */
export function aliased<Row>({ source, columnNames }: Rows<Row>, alias: string): Rows<Row> {
  return namedRows(source, alias, columnNames);
}

export function subquery<Row>(alias: string, rows: Query<Row>): Rows<Row> {
  return resultOf(rows, sql`(${rows})`, alias);
}

/** The rows that `source` holds, which came from this query: a temporary table, or the name of a WITH query. */
export function resultOf<Row>({ names }: Query<Row>, source: SQL, alias: string): Rows<Row> {
  return namedRows(source, alias, Object.fromEntries(names.map((name) => [name, name])));
}

function namedRows<Row>(source: SQL, alias: string, columnNames: Record<string, string>): Rows<Row> {
  const columns = Object.entries(columnNames).map(([property, name]) => [property, identifier(alias, name)]);
  const fields: Fields<Row> = Object.fromEntries(columns);
  return Object.assign(sql`${source} as ${identifier(alias)}`, fields, { fields, source, columnNames });
}

/** The rows of all the queries, of which there must be at least one. */
export function union<Row>(queries: Query<Row>[]): Query<Row> {
  const names = queries[0]?.names ?? [];
  if (queries.some((each) => String(each.names) !== String(names))) throw new Error("A union's columns must line up.");
  return Object.assign(sql<Row>`${sql.join(queries, sql` union all `)}`, { names });
}

/** Makes it a type error for `Given` to have a column that `Row` lacks. */
export type Within<Row, Given> = [keyof Given] extends [keyof Row] ? unknown : never;

/** An INSERT that matches the query's columns to the table's by name. */
export function insertInto<Row, Given>(table: Rows<Row>, rows: Query<Given> & Within<Row, Given>): SQL {
  return sql`insert into ${table} (${list(rows.names.map((name) => columnName(table, name)))}) ${rows}`;
}

/** What follows SET. */
export function assignments<Row>(table: Rows<Row>, values: { [Name in keyof Row]?: Value }): SQL {
  return list(Object.entries(values).map(([name, value]) => sql`${columnName(table, name)} = ${value}`));
}

/** An UPDATE that gives each row the other values of the query's row with its `id`. */
export function updateById<Row extends { id: unknown }, Given extends { id: unknown }>(
  table: Rows<Row>,
  changes: Query<Given> & Within<Row, Given>,
): SQL {
  const names = changes.names.filter((name) => name !== "id");
  const values = names.map((name) => sql`${columnName(table, name)} = changes.${identifier(name)}`);
  return sql`update ${table} set ${list(values)} from (${changes}) changes where ${table.fields.id} = changes.id`;
}

/** A column without its table, as an index, a column list and the left side of an assignment want it. */
export function columnName({ columnNames }: Pick<Rows<unknown>, "columnNames">, name: string): SQL {
  return identifier(columnNames[name] ?? name);
}

export function jsonObject<Given extends AnyFields>(fields: Given): SQL<RowOf<Given>> {
  const pairs = Object.entries(fields).map(([name, value]) => sql`${literal(name)}, ${value}`);
  return sql`jsonb_build_object(${list(pairs)})`;
}

/** The rows of a query as one JSON array, in its order. */
export function jsonRows<Row>(rows: SQL<Row>): SQL<Row[]> {
  return sql`(select coalesce(json_agg(listed_row), '[]') from (${rows}) listed_row)`;
}

/** One of Salvage's own words, written into the statement, where the planner can match it to a partial index. */
export function literal<Word extends string>(word: Word): SQL<Word> {
  return sql`${sql.raw(`'${word.replaceAll("'", "''")}'`)}`;
}

export const countRows = sql<number>`count(*)::int`;

/** NULL of each type, by which a temporary table declares its columns. */
export const blank = {
  id: sql<string>`null::bigint`,
  int: sql<number>`null::int`,
  boolean: sql<boolean>`null::boolean`,
  instant: sql<string>`null::timestamptz`,
  text: sql<string | null>`null::text`,
  key: sql<string | null>`null::text collate "C"`,
  texts: sql<(string | null)[] | null>`null::text[]`,
};
