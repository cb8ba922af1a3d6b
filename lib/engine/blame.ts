import { resourceName } from "@/lib/catalog/build";
import { listed } from "@/lib/catalog/words";

const quotedName = String.raw`"((?:[^"]|"")+)"`;
// The same words can come before a column, as in IS DISTINCT FROM "t"."name".
const tableInStatement = new RegExp(
  String.raw`(?<!distinct )\b(?:from|join|into|update|only) ${quotedName}\.${quotedName}`,
  "g",
);

/** A sentence that names the owner's tables in the statement that failed, which PostgreSQL's message may not. */
export function blamedTables(error: unknown): string {
  const statement = error instanceof Error && "query" in error ? String(error.query) : "";
  const names = [...statement.matchAll(tableInStatement)]
    .map((match) => match.slice(1).map((name) => name.replaceAll('""', '"')))
    .filter(([schema]) => schema !== "pg_temp" && schema !== "salvage")
    .map(([schema = "", table = ""]) => `"${resourceName(schema, table)}"`);
  return names.length > 0 ? `The statement was on ${listed([...new Set(names)])}.` : "";
}
