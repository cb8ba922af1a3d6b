import { is } from "drizzle-orm";
import { sql, SQL } from "@/db";
import { requireWritable } from "@/lib/access/resources";
import type { Column, Resource } from "@/lib/catalog";
import { inputInUtc } from "@/lib/catalog/zone";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Session } from "@/lib/door/work";
import { findColumn } from "./columns";
import { describeResource, neededReadOnly } from "./describe";
import { givenValues, valuesSchema } from "./field-schema";
import type { Given } from "./types";

/** What a statement writes, by column. An import, whose rows each have their own value, gives an expression. */
export type Assignments = Map<Column, Given | SQL>;

/** What is to be written to some rows of a resource. */
export interface Edit {
  resource: Resource;
  assignments: Assignments;
  /** The keys of the records in which the assignment leaves this column as it is. Only an import's blank cell does. */
  spares?: (column: Column) => string[];
}

/** A user's values, checked against the columns. Columns in `filled` need no value, because they get one elsewhere. */
export function checkedEdit(
  current: Current,
  resource: Resource,
  input: unknown,
  purpose: "create" | "update",
  filled: Column[] = [],
): Edit {
  requireWritable(resource);
  const needed = purpose === "create" ? neededReadOnly(current, resource) : undefined;
  if (needed) throw new Refusal("forbidden", `A new ${resource.noun.one} needs ${needed.label}, which is read-only.`);
  const values = parseInput(givenValues, input);
  const assignments = new Map(Object.entries(values).map(([name, value]) => [findColumn(resource, name), value]));
  const fields = describeResource(current, resource).fields.filter(
    ({ name }) => Object.hasOwn(values, name) || !filled.some((column) => column.name === name),
  );
  parseInput(valuesSchema(fields, purpose), values);
  return { resource, assignments };
}

export function assigned(session: Session, column: Column, value: Given | SQL): SQL {
  if (is(value, SQL)) return value;
  return isDefault(value) ? sql`default` : inputInUtc(session, sql`${value}::text`, column);
}

export function isDefault(value: Given | SQL): value is { default: true } {
  return typeof value === "object" && value !== null && !is(value, SQL);
}
