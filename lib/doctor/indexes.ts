import { quote, sql } from "@/db";
import type { Column, Flag, Index, Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { concurrently, qualified, type Finding } from "./finding";

/** Below this, reading the whole table is quick enough for a page. */
const largeTable = 100_000;

export function missingIndexes(resource: Resource): Finding[] {
  if (resource.kind === "view" || resource.kind === "foreign") return [];
  const findings = new Map<string, Finding>();
  const need = (problem: string, definition: string, first = ""): void => {
    const statement = `${first}CREATE INDEX${concurrently(resource)} ON ${qualified(resource)} ${definition};`;
    if (!findings.has(statement))
      findings.set(statement, { topic: "indexes", table: resource.name, problem, sql: statement });
  };
  const over = (columns: Column[]): string => `(${columns.map(({ name }) => quote(name)).join(", ")})`;

  for (const { name, indexed, columns, parent } of resource.parents) {
    if (!indexed) need(`${name} has no index, so discarding from ${parent.name} reads the whole table.`, over(columns));
  }

  if (resource.flag) {
    const flag = resource.flag.column;
    const flagged = inWords(resource.flag).flagged;
    const serves = ({ columns, predicate }: Index): boolean =>
      columns[0] === flag.name && !/IS NULL|IS NOT TRUE|IS NOT FALSE| = 0\b/.test(predicate ?? "");
    const problem = `${resource.name}.${flag.name} has no index, so the bin reads the whole table to find what the app discarded.`;
    if (!resource.indexes.some(serves)) need(problem, `${over([flag])} WHERE ${flagged}`);
  }

  if (resource.estimatedRows < largeTable) return [...findings.values()];
  for (const belonging of [resource.owner, resource.tenant]) {
    const column = belonging && "column" in belonging ? belonging.column : null;
    if (column && !column.indexed)
      need(`${resource.name}.${column.name} decides who sees a record, and has no index.`, over([column]));
  }
  for (const column of resource.title.filter(({ kind }) => kind === "text")) {
    const name = `${resource.name}.${column.name}`;
    const order = [column, ...resource.key.filter((part) => part !== column)];
    if (!column.indexed) need(`Sorting by ${name} reads the whole table.`, over(order));
    if (resource.indexes.some(({ method, mentions }) => /^(gin|gist)$/.test(method) && mentions.includes(column.name)))
      continue;
    const trigrams = `USING gin (${quote(column.name)} gin_trgm_ops)`;
    need(`Searching ${name} reads the whole table.`, trigrams, "CREATE EXTENSION IF NOT EXISTS pg_trgm;\n");
  }
  return [...findings.values()];
}

export async function uniqueOverDiscarded(work: Work, resource: Resource): Promise<Finding[]> {
  if (!resource.flag) return [];
  const flag = resource.flag.column;
  const findings: Finding[] = [];
  for (const index of resource.indexes) {
    const isKey =
      resource.key.length === index.columns.length && resource.key.every(({ name }) => index.columns.includes(name));
    const knowsFlag = index.predicate?.includes(flag.name) || index.mentions.includes(flag.name);
    if (!index.unique || isKey || index.deferrable || knowsFlag) continue;
    const name = `${quote(resource.schema)}.${quote(index.name)}`;
    const constraints = await work.rows(sql<{ name: string; type: string }>`
      select conname as name, contype::text as type from pg_constraint where conindid = to_regclass(${name}::text)`);
    // A foreign key cannot refer to a partial index.
    if (constraints.some(({ type }) => type === "f")) continue;

    const kept = inWords(resource.flag).kept;
    const parts = index.expressions
      .map((expression, at) => (index.columns[at] ? expression : `(${expression})`))
      .join(", ");
    const create = `CREATE UNIQUE INDEX${concurrently(resource)} ON ${qualified(resource)} (${parts})${index.nullsNotDistinct ? " NULLS NOT DISTINCT" : ""} WHERE ${index.predicate ? `(${index.predicate}) AND ` : ""}${kept};`;
    const drop = constraints[0]
      ? `ALTER TABLE ${qualified(resource)} DROP CONSTRAINT ${quote(constraints[0].name)};`
      : `DROP INDEX${concurrently(resource)} ${name};`;
    findings.push({
      topic: "unique",
      table: resource.name,
      problem: `A discarded ${resource.noun.one} keeps its ${index.expressions.join(", ")} taken (${index.name}). Leave it if your app upserts on it, or expects one row for each value, as a sign-in does.`,
      sql: `${create}\n${drop}`,
    });
  }
  return findings;
}

/** The two conditions, as a person would write them in an index. */
function inWords({ column, epoch, discarded }: Flag): Record<"flagged" | "kept", string> {
  const name = quote(column.name);
  if (column.kind === "boolean") {
    const value = discarded === "false" ? "FALSE" : "TRUE";
    return { flagged: `${name} IS ${value}`, kept: `${name} IS NOT ${value}` };
  }
  if (!epoch && discarded === undefined) return { flagged: `${name} IS NOT NULL`, kept: `${name} IS NULL` };
  const value = epoch ? "0" : `'${discarded?.replaceAll("'", "''")}'`;
  const [flagged, kept] = epoch ? ["<>", "="] : ["=", "<>"];
  const keptValue = `${name} ${kept} ${value}`;
  return {
    flagged: `${name} ${flagged} ${value}`,
    kept: column.nullable ? `(${keptValue} OR ${name} IS NULL)` : keptValue,
  };
}
