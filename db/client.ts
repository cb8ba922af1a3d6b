import { sql, type Logger, type SQL } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { drizzle, type PostgresJsDatabase } from "drizzle-orm/postgres-js";
import type postgres from "postgres";
import type { Connector } from "./connection/connector";
import { postgresOn } from "./connection/drivers";
import { flatten } from "./flatten";
import { isRoutine } from "./sql";

export type Database = PostgresJsDatabase & { $client: postgres.Sql; connector: Connector };
export type Transaction = Parameters<Parameters<Database["transaction"]>[0]>[0];
export type Executor = Database | Transaction;

export interface ConnectionOptions {
  poolSize?: number;
  /** Hears every statement, for tests and the benchmark that count them. */
  logger?: Logger;
}

export function connect(connector: Connector, { poolSize = 10, logger }: ConnectionOptions = {}): Database {
  return Object.assign(drizzle(postgresOn(connector.line, poolSize), { logger }), { connector });
}

/** In READ COMMITTED, whatever the database's default is. Saying so costs no round trip of its own. */
export function inTransaction<T>(db: Database, task: (tx: Transaction) => Promise<T>): Promise<T> {
  return db.transaction((tx) => {
    sendAhead(tx, sql`set transaction isolation level read committed`);
    return task(tx);
  });
}

/** Sends a statement without waiting for its answer. If it fails, so does every later one of the transaction. */
export function sendAhead(tx: Transaction, statement: SQL): void {
  send(tx, statement).catch(() => {});
}

const dialect = new PgDialect();

/** Sends at once, so statements of one transaction that are started together share a round trip, in their order. */
function send(executor: Executor, statement: SQL): Promise<postgres.RowList<unknown[]>> {
  const built = dialect.sqlToQuery(flatten(statement));
  // Drizzle takes any name as the wish to have it prepared. The driver makes up the real one.
  const name = isRoutine(statement) ? "routine" : undefined;
  type Answer = { execute: postgres.RowList<unknown[]>; all: unknown; values: unknown };
  return executor._.session.prepareQuery<Answer>(built, undefined, name, false).execute();
}

export async function rows<Row>(executor: Executor, query: SQL<Row>): Promise<Row[]> {
  return [...(await send(executor, query))] as Row[];
}

/** The row of a query that always has exactly one, such as an aggregate. */
export async function oneRow<Row>(executor: Executor, query: SQL<Row>): Promise<Row> {
  const [row] = await rows(executor, query);
  if (!row) throw new Error("A query that always returns a row returned none.");
  return row;
}

/** Runs a statement and says how many rows it touched. */
export async function run(executor: Executor, statement: SQL): Promise<number> {
  return (await send(executor, statement)).count ?? 0;
}

interface Explained {
  "QUERY PLAN": [{ Plan: { "Plan Rows": number } }];
}

/** How many rows the planner expects of a query. */
export async function estimateRows(executor: Executor, query: SQL): Promise<number> {
  return (await oneRow(executor, sql<Explained>`explain (format json) ${query}`))["QUERY PLAN"][0].Plan["Plan Rows"];
}
