import type { Column, Resource } from "@/lib/catalog";
import { mentions, patternOfName, runsOtherCode, type Definition } from "../triggers/definitions";

// A trigger that counts comments often also sets the post's `last_comment_at` to the time, or raises its `lock_version`.
// No delete takes that back, so unlike the count it cannot be worked out for some of the comments.

const clock = String.raw`(?:now|(?:clock|statement|transaction)_timestamp)\s*\(\s*\)|current_(?:timestamp|date)|localtimestamp`;

/** Those of a table's columns that some of `triggers` set to the time or raise by one, and that none uses otherwise. */
export function stampsAmong(resource: Resource, columns: Column[], triggers: Definition[]): Column[] {
  if (triggers.some(runsOtherCode)) return [];
  const concerned = triggers.filter((each) => each.resource === resource || mentions(each, resource.tableName));
  return columns.filter((column) => {
    const naming = concerned.filter((each) => mentions(each, column.name));
    const usesOtherwise = (each: Definition): boolean =>
      mentions({ ...each, source: each.source.replace(stampOf(column), "") }, column.name);
    return !resource.key.includes(column) && naming.length > 0 && !naming.some(usesOtherwise);
  });
}

function stampOf({ name }: Column): RegExp {
  const column = `"?${patternOfName(name)}"?`;
  const raised = String.raw`(?:\w+\.)?${column}\s*\+\s*1`;
  return new RegExp(String.raw`${column}\s*:?=\s*(?:${clock}|${raised})\s*(?=[,;]|(?:where|from)\b)`, "gi");
}
