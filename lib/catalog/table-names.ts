import pluralize from "pluralize";
import { hasColumns } from "./frameworks";
import type { Resource } from "./types";
import { capitalised, wordsOf } from "./words";

// What a table's name says of its rows, and the names by which an app's code calls it.

/** `line_items` and `LineItem` both give line and item. */
export function singularWords(name: string): string[] {
  const words = wordsOf(name);
  return [...words.slice(0, -1), pluralize.singular(words.at(-1) ?? "")];
}

/** Finds a table by its name in any spelling. Of several it takes the one beside `near`, or else the one in `public`. */
export function tableFinder(tables: Resource[]): (name: string, near: Resource) => Resource | undefined {
  const byName = new Map<string, Resource[]>();
  for (const table of tables) {
    const name = singularWords(table.tableName).join("");
    byName.set(name, [...(byName.get(name) ?? []), table]);
  }
  return (name, near) => {
    const found = byName.get(singularWords(name).join("")) ?? [];
    const within = (schema: string): Resource[] => found.filter((table) => table.schema === schema);
    const nearest = [within(near.schema), within("public"), found].find((each) => each.length > 0);
    return nearest?.length === 1 ? nearest[0] : undefined;
  };
}

/** What Rails or Laravel would write in the type column of a polymorphic pair that refers to this table. */
export function classNamesOf({ tableName }: Resource): string[] {
  const words = singularWords(tableName);
  const [first = "", ...rest] = words.map(capitalised);
  const name = first + rest.join("");
  const inModule = rest.length > 0 ? [`${first}::${rest.join("")}`] : [];
  return [...new Set([name, ...inModule, `App\\Models\\${name}`, `App\\${name}`, words.join("_"), tableName])];
}

const logName = new RegExp(
  [
    "^(audit|log|activity)$",
    "^audit ",
    "(audit|activity|admin|change|event|access|action|login|security) ?(log|trail)",
    "audit (entry|event|record)$",
    "(objectchange|log ?entry)$",
    "\\bhistorical[a-z]+$",
  ].join("|"),
);
const actionColumns = ["action", "operation", "event", "op"];

/** It records what happened to other rows, and is meant to outlive them. */
export function isLog(resource: Resource): boolean {
  const name = singularWords(resource.tableName).join(" ");
  // An app's own activities, such as a sports club's, name no other record.
  if (name === "activity") return hasColumns(resource, ["trackable_type"]);
  const tellsAction = actionColumns.some((column) => hasColumns(resource, [column]));
  return (
    logName.test(name) ||
    resource.schema === "audit" ||
    hasColumns(resource, ["whodunnit"]) ||
    (tellsAction && / (audit|log|history)$/.test(name))
  );
}

/** It quotes other tables so that they can be searched, and its app builds it anew from them. */
export function isSearchIndex({ tableName }: Resource): boolean {
  return /(cached ?value|search (document|index))$/.test(singularWords(tableName).join(" "));
}
