import { PgDialect } from "drizzle-orm/pg-core";
import { all, identifier, query, sql } from "@/db";
import { oneRow } from "@/db/client";
import { databaseError } from "@/db/errors";
import { discarded, kept } from "@/lib/access/scopes";
import { flagValue, joins, needsKeptParent, refTo, type Relation } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import type { Finding } from "./finding";

/** Rows that the owner's app left kept when it flagged their parent, against the relation's rule. */
export async function orphans({ tx }: Work, relation: Relation): Promise<Finding[]> {
  const child = refTo(relation.child, "child");
  const parent = refTo(relation.parent, "parent");
  const childFlag = relation.child.flag;
  // Rows of a table without a discard column wait in place for the purge.
  if (!childFlag || !relation.parent.flag || !needsKeptParent(relation)) return [];
  // An archived parent, such as an inactive customer, is meant to keep its rows.
  if (relation.parent.flag.archives) return [];
  if (!relation.child.privileges.select || !relation.parent.privileges.select) return [];

  const stranded = all(joins(relation, child, parent), discarded(parent), kept(child));
  const finding = { topic: "orphans", table: relation.child.name } as const;
  let count: number;
  try {
    const total = sql<number>`count(*)::float8`;
    const counting = query`select ${{ count: total }} from ${child.from}, ${parent.from} where ${stranded}`;
    ({ count } = await tx.transaction((savepoint) => oneRow(savepoint, counting)));
  } catch (error) {
    if (databaseError(error)?.code !== "57014") throw error;
    const problem = `${relation.name} took too long to check. Add the missing indexes, and look again.`;
    return [{ ...finding, problem, sql: null }];
  }
  if (count === 0) return [];

  const mend = sql`UPDATE ${child.from} SET ${identifier(childFlag.column.name)} = ${flagValue(childFlag)}\nFROM ${parent.from}\nWHERE ${stranded};`;
  const problem = `${counted(count, relation.child.noun)} ${count === 1 ? "is" : "are"} kept under a discarded ${relation.parent.noun.one} (${relation.name}). Restore the parent, or discard them too.`;
  return [{ ...finding, problem, sql: new PgDialect().sqlToQuery(mend.inlineParams()).sql }];
}
