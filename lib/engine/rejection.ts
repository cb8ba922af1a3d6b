import { databaseError, statementOf } from "@/db/errors";
import { resourceName } from "@/lib/catalog/build";
import { unheldCharacter } from "@/lib/catalog/encoding";
import { listed } from "@/lib/catalog/words";
import type { FailureCode } from "./outcome";

/** Some row of the action was turned down. Unless `blamed` gives reasons by entry, it is not known which. */
export class Rejection extends Error {
  constructor(
    message: string,
    readonly code: FailureCode = "database",
    readonly blamed: Map<string, string> = new Map(),
  ) {
    super(message);
  }
}

/** The action has noted for itself what was turned down, and will leave that out of its next plan. */
export class PlanAgain extends Rejection {
  constructor() {
    super("Some records were turned down.");
  }
}

/** Ends the reason of a failure that `acceptChanges` gets round. */
export const acceptAdvice = "Accept the changes to go on anyway.";

export function swallowed(table: string, verb: string): Rejection {
  const cause = "A trigger, a rule or a row-level security policy stands in the way.";
  return new Rejection(`The database ignored the ${verb} on "${table}", so nothing was changed. ${cause}`);
}

// Connections, transaction state, deadlocks, resources, locks, shutdown and internal errors.
const notAboutRows = /^(08|25|40|53|55P03|57|58|XX)/;
// Bad syntax, or a missing table or column. In our own statement that means a migration, so the door starts again.
const outdatedStatement = /^(42601|42P01|42703)/;
// A constraint's message names its table, and an exception is in the owner's own words.
const speaksForItself = /^(23|P0|42501)/;

/** Why the rows were turned down. Throws any error that is not about them or their table. */
export function rejectionOf(error: unknown): Rejection {
  if (error instanceof Rejection) return error;
  const cause = databaseError(error);
  if (!cause || notAboutRows.test(cause.code) || unheldCharacter(cause)) throw error;
  const inOwnersFunction = Boolean(cause.where);
  if (outdatedStatement.test(cause.code) && !inOwnersFunction) throw error;

  const refused = `The database refused: ${cause.message}`;
  const tables = speaksForItself.test(cause.code) ? [] : tablesInStatement(error);
  const reason = tables.length > 0 ? `${refused}. The statement was on ${listed(tables)}.` : refused;
  return new Rejection(reason, cause.code === "23505" || cause.code === "23P01" ? "taken" : "database");
}

/** Gives null in place of a rejection. */
export function unlessRejected<T>(trying: Promise<T>): Promise<T | null> {
  return trying.catch((error: unknown) => rejectionOf(error) && null);
}

const quotedName = String.raw`"((?:[^"]|"")+)"`;
// The same words can come before a column, as in IS DISTINCT FROM "t"."name".
const tablePattern = new RegExp(
  String.raw`(?<!distinct )\b(?:from|join|into|update|only) ${quotedName}\.${quotedName}`,
  "g",
);

/** The owner's tables in the statement that failed, which PostgreSQL's message may not name. */
function tablesInStatement(error: unknown): string[] {
  const names = [...statementOf(error).matchAll(tablePattern)]
    .map((match) => match.slice(1).map((name) => name.replaceAll('""', '"')))
    .filter(([schema]) => schema !== "pg_temp" && schema !== "salvage")
    .map(([schema = "", table = ""]) => `"${resourceName(schema, table)}"`);
  return [...new Set(names)];
}
