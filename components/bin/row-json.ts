import type { EntryRow } from "@/lib/bin/browse/types";

/** A row as JSON text. It is spelled rather than stringified, so that no number passes through a float. */
export function rowJson({ values }: EntryRow): string {
  return `{${values.map((each) => `${JSON.stringify(each.name)}:${valueJson(each)}`).join(",")}}`;
}

function valueJson({ kind, value, masked }: EntryRow["values"][number]): string {
  if (masked) return '"••••••••"';
  if (value === null) return "null";
  if (kind === "boolean") return String(value.startsWith("t"));
  const isNumber = (kind === "integer" || kind === "decimal") && /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/.test(value);
  return isNumber || (kind === "json" && isJson(value)) ? value : JSON.stringify(value);
}

/** A column's type may have changed since its value was stored. */
function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
