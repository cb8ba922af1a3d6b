import { wordsOf } from "@/lib/catalog/words";
import type { Field } from "./types";

/** It says when the row was made or changed. */
export function isStamp({ kind, name }: Pick<Field, "kind" | "name">): boolean {
  return (
    kind.startsWith("timestamp") && wordsOf(name).some((word) => /^(created?|inserted|updated?|modified)$/.test(word))
  );
}

/** For a record's page and forms: the key, the title, the rest in the table's order, then JSON and the time stamps. Each comes with its place in `fields`. */
export function inReadingOrder(fields: Field[]): [index: number, field: Field][] {
  const rank = (field: Field): number => {
    if (field.key || field.title) return field.key ? 0 : 1;
    if (isStamp(field) || field.name.startsWith("_")) return 4;
    return field.kind === "json" ? 3 : 2;
  };
  return [...fields.entries()].sort(([, a], [, b]) => rank(a) - rank(b));
}
