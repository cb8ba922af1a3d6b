import { couldBe, type Column, type Resource } from "@/lib/catalog";
import { deletedName } from "@/lib/catalog/flag-names";
import { wordsOf } from "@/lib/catalog/words";
import type { FlagConfig } from "@/lib/config/resource-settings";

// Which columns could be discard columns, and which form a sample of their values speaks for.

/** What a column's name says that it is. The first of these that a table has is proposed. */
const meanings = {
  deleted: deletedName,
  state: /^((workflow|aasm|record|row|lifecycle) )?(state|status)$/,
  archived: /^(is ?|date )?archived( ?(at|on|time|date|ts))?( (ms|millis|utc))?$/,
  active: /^(is ?)?active$/,
};

export interface Candidate {
  resource: Resource;
  column: Column;
  meaning: keyof typeof meanings;
}

/** Each value's text with its count. Times are not told apart: one counts as its unit, or as "set". */
export type Tally = Map<string | null, number>;

export interface Form {
  flag: FlagConfig;
  /** The values of the tally that would be in the bin. */
  discarded: string[];
  /** How the column is read, as a sentence. */
  reading: string;
  /** Why the admin should think twice. */
  doubt?: string;
}

export function candidatesIn(resource: Resource): Candidate[] {
  const linking = resource.parents.flatMap(({ columns }) => columns);
  const taken = [...resource.key, ...linking, resource.stateColumn];
  const free = resource.columns.filter((column) => !column.masked && !column.generated && !taken.includes(column));
  return (Object.keys(meanings) as Candidate["meaning"][]).flatMap((meaning) =>
    free
      .filter((column) => meanings[meaning].test(nameOf(column)) && canMean(column, meaning))
      .map((column) => ({ resource, column, meaning })),
  );
}

function canMean(column: Column, meaning: Candidate["meaning"]): boolean {
  if (meaning === "state") return column.kind === "text" || column.kind === "enum";
  if (column.kind === "integer") return true;
  // `delete_at` as a timestamp is an appointment. As a number it is Mattermost's time of deletion.
  if (/^delete(?!d)/.test(nameOf(column)) && column.kind !== "boolean") return false;
  const isStamp = column.kind.startsWith("timestamp") && column.nullable && column.default === null;
  return column.kind === "boolean" || (isStamp && meaning !== "active");
}

/** The whole numbers beside it that hold times too, such as `createat`. */
export function siblingTimes({ resource, column }: Candidate): Column[] {
  const isTime = (other: Column): boolean =>
    /^(created?|updated?|modified) ?(at|on|time|ts|unix)\b/.test(nameOf(other));
  return resource.columns.filter(
    (other) => other !== column && other.kind === "integer" && !other.masked && isTime(other),
  );
}

/** Null if the values speak against it. `sibling` is the tally of a sibling time. */
export function formOf(candidate: Candidate, tally: Tally, sibling: Tally): Form | null {
  const { column, meaning } = candidate;
  const { name } = column;
  if (meaning === "state") return stateForm(candidate, tally);
  if (column.kind.startsWith("timestamp"))
    return { flag: { name }, discarded: ["set"], reading: `A row counts as discarded once ${name} has a time.` };
  if (column.kind === "boolean") return twoValued(candidate, true, false);

  const values = [...tally.keys()].filter((value) => value !== null && value !== "0");
  const namesTime = /(at|on|time|date|ts|timestamp|unix|ms|millis|utc)$/.test(nameOf(column));
  if (meaning === "active" || (!namesTime && values.every((value) => value === "1"))) {
    if (values.some((value) => value !== "1")) return null;
    const form = twoValued(candidate, 1, 0);
    const isSwitch = values.length > 0 || /^is|flag$/.test(nameOf(column));
    return isSwitch ? form : { ...form, doubt: form.doubt ?? "No row shows that it is a switch and not a count." };
  }
  return epochForm(column, values, tally, sibling);
}

function twoValued({ column: { name }, meaning }: Candidate, on: boolean | number, off: boolean | number): Form {
  const isInverse = meaning === "active";
  const discarded = isInverse ? off : on;
  return {
    flag: { name, discarded, kept: isInverse ? on : off },
    discarded: [String(discarded)],
    reading: `A row counts as discarded when ${name} is ${discarded}.`,
    doubt: isInverse ? "Inactive may not mean deleted in your app." : undefined,
  };
}

function epochForm(column: Column, values: (string | null)[], tally: Tally, sibling: Tally): Form | null {
  const { name, baseType, nullable } = column;
  const [seen, other] = values;
  if (baseType.endsWith("int2") || other !== undefined || (seen !== undefined && seen !== "s" && seen !== "ms"))
    return null;
  const byName = /(ms|millis)$/.test(nameOf(column)) ? "ms" : nameOf(column).endsWith("unix") ? "s" : undefined;
  const signs = [
    [seen, "its values"],
    [baseType.endsWith("int4") ? "s" : undefined, "its type"],
    [byName, "its name"],
    [(["ms", "s"] as const).find((unit) => sibling.has(unit)), "the times beside it"],
  ] as const;
  const [epoch = "ms", sign] = signs.find(([unit]) => unit) ?? [];
  const byNull = nullable && (tally.size > 0 ? !tally.has("0") : column.default === null);
  const unit = epoch === "ms" ? "milliseconds" : "seconds";
  return {
    flag: byNull ? { name, epoch, kept: null } : { name, epoch },
    discarded: [epoch],
    reading: `${name} counts ${unit} since 1970${sign ? `, going by ${sign}` : ""}, and ${byNull ? "NULL" : "0"} means kept.`,
    doubt: sign ? undefined : "Nothing shows whether it counts seconds or milliseconds.",
  };
}

function stateForm({ resource, column }: Candidate, tally: Tally): Form | null {
  const checks = resource.checks.filter(({ columns }) => String(columns) === column.name);
  const forbids = (expression: string): boolean => /<>|\bNOT\b/.test(expression);
  const allowed = checks.flatMap(({ expression }) => (forbids(expression) ? [] : literalsIn(expression)));
  const declared = column.enumValues ?? allowed;
  const states = [...new Set([...tally.keys(), ...declared])].filter((state) => state !== null);
  const isDeleted = (state: string): boolean => /^(soft[_ -]?)?deleted$|^trash(ed)?$/i.test(state);
  const discarded = states.find((state) => /^deleted$/i.test(state)) ?? states.find(isDeleted);
  if (discarded === undefined) return null;

  // The default comes before the commonest state, since a restore had better give "draft" than "published".
  const usual = [...states.filter((state) => /^active$/i.test(state)), ...literalsIn(column.default ?? ""), ...states];
  const kept = usual.find((state) => !isDeleted(state) && couldBe(state, column)) ?? null;
  if (kept === null && !column.nullable) return null;
  const source = column.enumValues ? "Its type has" : declared.includes(discarded) ? "Its check allows" : "It holds";
  const restored = kept === null ? "NULL" : `"${kept}"`;
  return {
    flag: { name: column.name, discarded, kept },
    discarded: [discarded],
    reading: `${source} the value "${discarded}". A restore gives ${restored} to a row that your app soft-deleted.`,
  };
}

function literalsIn(expression: string): string[] {
  return [...expression.matchAll(/'((?:[^']|'')*)'/g)].map(([, text = ""]) => text.replaceAll("''", "'"));
}

function nameOf({ name }: Column): string {
  return wordsOf(name).join(" ");
}
