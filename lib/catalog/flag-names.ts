import type { Column, Resource } from "./types";
import { listed, wordsOf } from "./words";

/** The words of a column's name by which an app may mark deleted rows. */
export const deletedName =
  /^(is ?|date )?(soft )?(deleted?|discarded|trashed|removed)( ?(at|on|time|date|ts|timestamp|unix|flag))?( (ms|millis|utc))?$/;

/** Where Salvage guessed the discard column and the table has another such, the app may go by the other. */
export function secondFlagWarning({ name, flag, columns, config }: Resource): string | undefined {
  if (!flag || config.discardColumn !== undefined) return undefined;
  const others = columns.filter((column) => column !== flag.column && looksLikeFlag(column)).map((each) => each.name);
  if (others.length === 0) return undefined;
  const left = `${listed(others)} as ${others.length === 1 ? "it is" : "they are"}`;
  return `A discard sets ${name}.${flag.column.name}, and leaves ${left}. An admin should choose the discard column that your app goes by.`;
}

function looksLikeFlag({ name, kind, generated, hidden }: Column): boolean {
  const fits = kind === "boolean" || kind === "integer" || kind.startsWith("timestamp");
  return fits && !generated && !hidden && deletedName.test(wordsOf(name).join(" "));
}
