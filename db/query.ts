import { getTableColumns, sql, type InferSelectModel, type SQL, type SQLWrapper } from "drizzle-orm";
import { getTableConfig, type PgTable } from "drizzle-orm/pg-core";
import { all, identifier, list, unionAll } from "./sql";

// Drizzle's builder cannot reach the owner's tables or temporary ones. These keep its types for SQL that must.

/** One expression for each column of a row. */
export type Fields<Row> = { [Name in keyof Row]: SQL<Row[Name]> };

export type RowOf<Given> = { [Name in keyof Given]: Given[Name] extends SQL<infer Value> ? Value : never };

/** A statement that gives rows, and knows their columns. */
export type Query<Row> = SQL<Row> & { names: string[]; /** As a subquery. */ named(alias: string): Rows<Row> };

/** Rows under a name. `${rows}` is for FROM, INSERT, UPDATE and DELETE, and `${rows.key}` is one of their columns. */
export type Rows<Row> = SQL &
  Fields<Row> & { fields: Fields<Row>; source: SQL; alias: string; columnNames: Record<string, string> };

/** New values for some of a row's columns. */
export type Assigned<Row> = { [Name in keyof Row]?: Value };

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
  return withNames(sql(strings, ...parts), Object.keys(fields));
}

function withNames<Row>(statement: SQL<Row>, names: string[]): Query<Row> {
  const named = (alias: string): Rows<Row> => resultOf(typed, sql`(${statement})`, alias);
  const typed = Object.assign(statement, { names, named });
  return typed;
}

/** A query with these columns and no rows. */
export function noRows<Row>(columns: Fields<Row>): Query<Row> {
  return withNames(sql`select ${selectList(columns)} limit 0`, Object.keys(columns));
}

export function everyRow<Row>(rows: Rows<Row>, where?: SQL): Query<Row> {
  return withNames(sql`select ${selectList(rows.fields)} from ${rows} where ${all(where)}`, Object.keys(rows.fields));
}

export function selectList(fields: AnyFields): SQL {
  return list(Object.entries(fields).map(([name, value]) => sql`${value} as ${identifier(name)}`));
}

/** One of Salvage's own tables. Without an alias it also fits a statement of Drizzle's builder on that table. */
export function handle<Table extends PgTable>(table: Table, alias?: string): Rows<InferSelectModel<Table>> {
  const columns = Object.entries(getTableColumns(table)).map(([property, { name }]) => [property, name]);
  const { schema, name } = getTableConfig(table);
  return namedRows(schema ? identifier(schema, name) : identifier(name), alias ?? name, Object.fromEntries(columns));
}

/** The same rows under another name, for a join with themselves or for a subquery that must not hide the outer ones. */
export function aliased<Row>({ source, columnNames }: Rows<Row>, alias: string): Rows<Row> {
  return namedRows(source, alias, columnNames);
}

/** The rows of a query that the statement defines under this name, in its WITH clause. */
export function withQuery<Row>(name: string, rows: Query<Row>): Rows<Row> {
  return resultOf(rows, identifier(name), name);
}

/** A statement with RETURNING as a plain query, of which a table can be made. */
export function returnedBy<Row>(statement: Query<Row>): Query<Row> {
  return withNames(sql`with returned as (${statement}) select * from returned`, statement.names);
}

/** The rows that `source` holds, which came from this query. */
export function resultOf<Row>({ names }: Query<Row>, source: SQL, alias: string): Rows<Row> {
  return namedRows(source, alias, Object.fromEntries(names.map((name) => [name, name])));
}

function namedRows<Row>(source: SQL, alias: string, columnNames: Record<string, string>): Rows<Row> {
  const columns = Object.entries(columnNames).map(([property, name]) => [property, identifier(alias, name)]);
  const fields: Fields<Row> = Object.fromEntries(columns);
  return Object.assign(sql`${source} as ${identifier(alias)}`, fields, { fields, source, alias, columnNames });
}

/** The rows of all the queries, of which there must be at least one. */
export function union<Row>(queries: Query<Row>[]): Query<Row> {
  const names = queries[0]?.names ?? [];
  if (queries.some((each) => String(each.names) !== String(names))) throw new Error("A union's columns must line up.");
  return withNames(sql`${unionAll(queries)}`, names);
}

/** Makes it a type error for `Given` to have a column that `Row` lacks. */
export type Within<Row, Given> = [keyof Given] extends [keyof Row] ? unknown : never;

/** An INSERT that matches the query's columns to the table's by name. */
export function insertInto<Row, Given>(table: Rows<Row>, rows: Query<Given> & Within<Row, Given>): SQL {
  return sql`insert into ${table} (${list(rows.names.map((name) => columnName(table, name)))}) ${rows}`;
}

/** `where` is a condition over the table, and over the rows of `from`. */
export function updateIn<Row>(table: Rows<Row>, values: NoInfer<Assigned<Row>>, where: SQL, from?: SQL): SQL {
  return sql`update ${table} set ${assignments(table, values)} ${from && sql`from ${from}`} where ${where}`;
}

export function deleteFrom(table: SQL, where: SQL, using?: SQL): SQL {
  return sql`delete from ${table} ${using && sql`using ${using}`} where ${where}`;
}

/** What follows SET. */
export function assignments<Row>(table: Rows<Row>, values: NoInfer<Assigned<Row>>): SQL {
  return list(Object.entries(values).map(([name, value]) => sql`${columnName(table, name)} = ${value}`));
}

/** A column without its table, as an index, a column list and the left side of an assignment want it. */
function columnName({ columnNames }: Pick<Rows<unknown>, "columnNames">, name: string): SQL {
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

export function bool(value: boolean): SQL<boolean> {
  return value ? sql`true` : sql`false`;
}

export const countRows = sql<number>`count(*)::int`;

/** How many rows a query has. */
export function countOf(rows: SQL): Query<{ count: number }> {
  return query`select ${{ count: countRows }} from (${rows}) counted`;
}

/** NULL of each type, by which a temporary table declares its columns. */
export const blank = {
  id: sql<string>`null::bigint`,
  int: sql<number>`null::int`,
  boolean: sql<boolean>`null::boolean`,
  instant: sql<string>`null::timestamptz`,
  json: sql<unknown>`null::jsonb`,
  text: sql<string | null>`null::text`,
  key: sql<string | null>`null::text collate "C"`,
  texts: sql<(string | null)[] | null>`null::text[]`,
};
