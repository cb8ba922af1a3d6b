import { plainFlag } from "./flags";
import type { Column, Flag, Index } from "./types";
import { wordsOf } from "./words";

export function guessFlag(columns: Column[]): Flag | null {
  const usable = columns.filter(
    (column) => column.kind.startsWith("timestamp") && column.nullable && column.default === null && !column.generated,
  );
  const names = ["discarded_at", "deleted_at", "discardedAt", "deletedAt"];
  const found = names.map((name) => usable.find((column) => column.name === name)).find(Boolean);
  return found ? plainFlag(found) : null;
}

/** The primary key, or else the narrowest unique key whose columns are never null. */
export function guessKey(columns: Column[], indexes: Index[]): Column[] {
  const keys = indexes
    .filter((index) => index.unique && index.predicate === null)
    .sort((a, b) => Number(b.primary) - Number(a.primary) || a.columns.length - b.columns.length)
    .map((index) => index.columns.map((name) => columns.find((column) => column.name === name && !column.mayHoldNull)));
  return keys.find((key): key is Column[] => key.every(Boolean)) ?? [];
}

export function guessTitle(tableName: string, columns: Column[]): Column[] {
  const texts = columns.filter((column) => column.kind === "text" && !column.masked && !column.hidden);
  const named = (name: string): Column[] => texts.filter((column) => wordsOf(column.name).join(" ") === name);
  const own = wordsOf(tableName).join(" ");
  const person = [...named("first name"), ...named("last name")];
  const candidates = [
    ...["name", "full name", "display name"].map(named),
    person.length === 2 ? person : [],
    ...["title", "subject", "label", own, "username", "email", "number", "code", "slug", "sku"].map(named),
    texts.filter((column) => /^(name|title)$/.test(wordsOf(column.name).at(-1) ?? "")).slice(0, 1),
    ...["description", "summary", "body", "text"].map(named),
  ];
  return candidates.find((candidate) => candidate.length > 0) ?? [];
}
