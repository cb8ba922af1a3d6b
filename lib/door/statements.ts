import type { SQLWrapper } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import { identifier, insertInto, isRoutine, list, noRows, resultOf, routine, sql } from "@/db";
import type { Fields, Query, Rows, SQL, Within } from "@/db";
import { oneRow, rows, run, type Transaction } from "@/db/client";

/** A temporary table that goes with its transaction. Sets of rows live in these, and never in Node.js. */
export type Scratch<Row> = Rows<Row> & {
  /** How many rows were put in. */
  size: number;
  /** Adds the rows of a query, whose columns are matched by name. Says how many. Give `work.asUser` to run it as the user. */
  add<Given>(
    rows: Query<Given> & Within<Row, Given>,
    as?: (insert: () => Promise<number>) => Promise<number>,
  ): Promise<number>;
  addIndex(...columns: SQL[]): Promise<void>;
};

/** The ways to run SQL inside an operation's transaction. */
export interface Statements {
  rows<Row>(query: SQL<Row>): Promise<Row[]>;
  /** For a query that always has exactly one row, such as an aggregate. */
  row<Row>(query: SQL<Row>): Promise<Row>;
  /** Whether the query has a row. It must have no LIMIT of its own. */
  exists(query: SQL): Promise<boolean>;
  /** Says how many rows the statement touched. */
  run(statement: SQL): Promise<number>;
  /** Makes a table with the columns and rows of a query. */
  scratch<Row>(rows: Query<Row>): Promise<Scratch<Row>>;
  /** Makes a table with these columns, which are mostly from `blank`. */
  emptyScratch<Row>(columns: Fields<Row>): Promise<Scratch<Row>>;
  /** Keeps the planner's figures for one of our tables true after a bulk change. Autovacuum comes too late for an Undo. */
  noteGrowth(table: PgTable, rows: number): Promise<void>;
}

let scratchTables = 0;

/** `sharesScratch` opens the temporary tables to the user's database role. */
export function statementsOn(transaction: () => Transaction, sharesScratch: boolean): Statements {
  const execute = (statement: SQL): Promise<number> => run(transaction(), statement);

  /** Autovacuum never sees a temporary table. A small sample is enough to choose a join. */
  async function analyze(table: SQLWrapper): Promise<void> {
    await execute(sql`set local default_statistics_target = 5; analyze (skip_locked) ${table}`);
  }

  async function scratch<Row>(first: Query<Row>): Promise<Scratch<Row>> {
    const name = `salvage_${++scratchTables}`;
    const source = identifier("pg_temp", name);
    const size = await execute(sql`create temporary table ${source} on commit drop as ${first}`);
    // Nobody else can see a session's temporary tables, so this reaches only the user's database role.
    if (sharesScratch) await execute(sql`grant all on ${source} to public`);
    if (size > 0) await analyze(source);

    const table: Scratch<Row> = Object.assign(resultOf(first, source, name), {
      size,
      async add<Given>(more: Query<Given> & Within<Row, Given>, as = (insert: () => Promise<number>) => insert()) {
        const added = await as(() => execute(insertInto<Row, Given>(table, more)));
        table.size += added;
        if (added > 0) await analyze(source);
        return added;
      },
      async addIndex(...columns: SQL[]) {
        await execute(sql`create index on ${source} (${list(columns.map((column) => sql`(${column})`))})`);
      },
    });
    return table;
  }

  return {
    rows: (each) => rows(transaction(), each),
    row: (each) => oneRow(transaction(), each),
    async exists(each) {
      const first = sql`${each} limit 1`;
      return (await execute(isRoutine(each) ? routine(first) : first)) > 0;
    },
    run: execute,
    scratch,
    emptyScratch: (columns) => scratch(noRows(columns)),
    noteGrowth: async (table, count) => (count >= 1000 ? analyze(table) : undefined),
  };
}
