import { sql, type Logger, type SQL } from "drizzle-orm";
import { drizzle, type PostgresJsDatabase } from "drizzle-orm/postgres-js";
import postgres from "postgres";

export type Database = PostgresJsDatabase & { $client: postgres.Sql };
export type Transaction = Parameters<Parameters<Database["transaction"]>[0]>[0];
export type Executor = Database | Transaction;

export interface ConnectionOptions {
  poolSize?: number;
  /** Hears every statement, for tests and the benchmark that count them. */
  logger?: Logger;
}

export function connect(url: string, { poolSize = 10, logger }: ConnectionOptions = {}): Database {
  const client = postgres(withoutForeignOptions(url), {
    max: poolSize,
    // Named statements do not survive a pooler's transaction mode.
    prepare: false,
    connect_timeout: 10,
    idle_timeout: 60,
    onnotice: () => {},
    connection: { application_name: "salvage" },
  });
  return drizzle(client, { logger });
}

/** URLs are copied from the owner's app. PostgreSQL would refuse these options of Prisma and Rails as unknown settings. */
function withoutForeignOptions(url: string): string {
  const foreign =
    /^(schema|pgbouncer|connection_limit|pool_timeout|socket_timeout|statement_cache_size|pool|encoding)=/;
  const [address = "", query = ""] = url.split(/\?(.*)/s);
  const options = query.split("&").filter((option) => option && !foreign.test(option));
  return options.length > 0 ? `${address}?${options.join("&")}` : address;
}

export async function rows<Row>(executor: Executor, query: SQL<Row>): Promise<Row[]> {
  return [...(await executor.execute(query))] as Row[];
}

/** The row of a query that always has exactly one, such as an aggregate. */
export async function oneRow<Row>(executor: Executor, query: SQL<Row>): Promise<Row> {
  const [row] = await rows(executor, query);
  if (!row) throw new Error("A query that always returns a row returned none.");
  return row;
}

/** Runs a statement and says how many rows it touched. */
export async function run(executor: Executor, statement: SQL): Promise<number> {
  return (await executor.execute(statement)).count ?? 0;
}

interface Explained {
  "QUERY PLAN": [{ Plan: { "Plan Rows": number } }];
}

/** How many rows the planner expects of a query. */
export async function estimateRows(executor: Executor, query: SQL): Promise<number> {
  return (await oneRow(executor, sql<Explained>`explain (format json) ${query}`))["QUERY PLAN"][0].Plan["Plan Rows"];
}
