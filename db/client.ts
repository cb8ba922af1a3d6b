import { DrizzleQueryError, sql, type Logger, type SQL } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { drizzle, PostgresJsSession, PostgresJsTransaction, type PostgresJsDatabase } from "drizzle-orm/postgres-js";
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

const dialect = new PgDialect();

type Session = PostgresJsSession<postgres.Sql, Record<string, never>, Record<string, never>>;

/** In READ COMMITTED, whatever the database's default is. Drizzle's own way to say so costs a round trip. */
export async function inTransaction<T>(db: Database, task: (tx: Transaction) => Promise<T>): Promise<T> {
  const { logger } = db._.session as Session;
  const [result] = await db.$client.begin("isolation level read committed", async (client): Promise<[T]> => {
    // Drizzle's types are those of an older driver, in which a transaction had all the methods of a pool.
    const session = new PostgresJsSession(client as never, dialect, undefined, { logger });
    return [await task(new PostgresJsTransaction(dialect, session as never, undefined))];
  });
  return result;
}

/** Sends a statement without waiting for its answer. If it fails, so does every later one of the transaction. */
export function sendAhead(tx: Transaction, statement: SQL): void {
  send(tx, statement).catch(() => {});
}

/**
 * Sends at once, so statements of one transaction that are started together share a round trip, in their order.
 * It goes to the driver itself, because Drizzle cannot have a statement without values prepared.
 */
function send(executor: Executor, statement: SQL): Promise<unknown[] & { count: number | null }> {
  const { client, logger } = executor._.session as Session;
  const { sql: text, params } = dialect.sqlToQuery(flatten(statement));
  logger.logQuery(text, params);
  const options = isRoutine(statement) ? { prepare: true, simple: false } : {};
  const values = params.map((value) => (isUntyped(value) ? client.typed(String(value), unknownOid) : value));
  return client.unsafe(text, values as postgres.Serializable[], options).catch((error: Error) => {
    throw new DrizzleQueryError(text, params, error);
  });
}

/** For such a value the driver would first ask what type the statement needs. As `unknown` it goes along at once. */
function isUntyped(value: unknown): boolean {
  return typeof value === "string" || typeof value === "number";
}

const unknownOid = 705;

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
