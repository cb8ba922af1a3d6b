import { blank, sql, type SQL } from "@/db";
import type { FlagForm } from "@/db/schema";
import { configMistake, suggestion } from "@/lib/config/mistakes";
import type { FlagConfig } from "@/lib/config/resource-settings";
import type { Column, Flag, Resource } from "./types";
import { couldBe, equal, fromText, typed } from "./values";

// A discard column says that a row is discarded in one of three forms: by a timestamp, by a number of seconds or
// milliseconds since 1970, or by one value, such as true or "deleted".

/** The form that a column has when nothing more is said of it. Null unless it is a timestamp or a boolean. */
export function plainFlag(column: Column): Flag | null {
  if (column.kind === "boolean") return { column, discarded: "true", kept: "false", archives: false };
  return column.kind.startsWith("timestamp") ? { column, kept: null, archives: false } : null;
}

export function configuredFlag(column: Column, given: string | FlagConfig, place: string): Flag {
  const wrong = (problem: string): Error => configMistake(place, `"${column.name}" ${problem}`);
  if (column.generated) throw wrong("is generated, so nothing can be written to it.");
  const full = typeof given === "string" ? undefined : given;
  const { epoch, discarded, kept } = full ?? {};
  const archives = full !== undefined;
  if (kept === null && !column.nullable) throw wrong("is NOT NULL, so `kept` cannot be null.");

  if (epoch) {
    if (
      column.kind !== "integer" ||
      /int2$/.test(column.baseType) ||
      (epoch === "ms" && !/int8$/.test(column.baseType))
    )
      throw wrong(
        `is ${column.type}, which cannot store the ${epoch === "ms" ? "milliseconds" : "seconds"} since 1970.`,
      );
    if (discarded !== undefined || String(kept ?? 0) !== "0") throw wrong("is a time, so only 0 and null mean kept.");
    return { column, epoch, kept: kept === null ? null : "0", archives };
  }
  if (discarded === undefined) {
    const plain = column.nullable || column.kind === "boolean" ? plainFlag(column) : null;
    if (!plain) throw wrong("must be a nullable timestamp or a boolean. Any other needs `epoch` or `discarded`.");
    if (kept !== undefined && kept !== null) throw wrong("has a value for `kept`, so give `discarded` too.");
    return { ...plain, ...(kept === null && { kept }), archives };
  }

  if (!["boolean", "integer", "text", "enum"].includes(column.kind))
    throw wrong(`is ${column.type}. Only a boolean, a whole number, text or an enum takes \`discarded\`.`);
  const spelled = (value: string | number | boolean): string => {
    const text = spelling(String(value), column);
    if (text === null) throw wrong(`cannot hold "${value}".${suggestion(String(value), column.enumValues ?? [])}`);
    return text;
  };
  const other = kept === undefined && column.kind === "boolean" ? spelled(discarded) === "false" : kept;
  if (other === undefined)
    throw wrong("needs `kept`: the value that a restore gives a row which the app soft-deleted.");
  const form = { discarded: spelled(discarded), kept: other === null ? null : spelled(other) };
  if (form.discarded === form.kept) throw wrong("has the same value for `discarded` and `kept`.");
  return { column, ...form, archives };
}

/** As PostgreSQL writes it. Null if the column cannot hold it. */
function spelling(value: string, column: Column): string | null {
  if (!couldBe(value, column) || [...value].length > (column.maxLength ?? Infinity)) return null;
  if (column.kind === "boolean") return String(/^t/i.test(value));
  return column.kind === "integer" ? BigInt(value).toString() : value;
}

/** What an item must remember of its flag, so that it can be restored after the config has changed. */
export function formOf({ column, epoch, discarded, kept }: Flag): FlagForm | undefined {
  const plain = plainFlag(column);
  return plain && plain.discarded === discarded && plain.kept === kept ? undefined : { epoch, discarded, kept };
}

/** The flag of a form that was remembered. Null if its column has since been given a type that cannot hold it. */
export function flagIn(column: Column, form: FlagForm | undefined): Flag | null {
  if (!form) return plainFlag(column);
  const holds = (value: string | null | undefined): boolean => typeof value !== "string" || couldBe(value, column);
  const fits = form.epoch ? column.kind === "integer" : !column.kind.startsWith("timestamp");
  return fits && holds(form.discarded) && holds(form.kept) ? { column, ...form, archives: true } : plainFlag(column);
}

/** Both call the same rows discarded. */
export function sameFlag(one: Flag | null, other: Flag | null): boolean {
  return one?.column === other?.column && one?.epoch === other?.epoch && one?.discarded === other?.discarded;
}

/** A migration can rename a state, or turn seconds into milliseconds. */
export function isRespellable(flag: Flag): boolean {
  return flag.epoch !== undefined || isState(flag);
}

/** A state column has other values too, which people may set. */
export function isState({ column, discarded }: Flag): boolean {
  return discarded !== undefined && column.kind !== "boolean";
}

/** The columns that flagging a row writes. */
export function flagColumns({ flag, discardedBy }: Resource): Column[] {
  return [flag?.column ?? null, discardedBy].filter((column) => column !== null);
}

/** The discard column, if it does nothing but mark a discard. A state column has other values too. */
export function markColumn({ flag }: Resource): Column | null {
  return flag && !isState(flag) ? flag.column : null;
}

/** Those that only a discard and a restore set. */
export function bookkeepingColumns(resource: Resource): Column[] {
  return [markColumn(resource), resource.discardedBy].filter((column) => column !== null);
}

/** Never null, and in the words that an index of discarded rows is likely to use. */
export function isFlagged({ column, epoch, discarded }: Flag, value: SQL): SQL<boolean> {
  if (column.kind === "boolean") return sql`${value} is ${sql.raw(discarded === "false" ? "false" : "true")}`;
  if (!epoch && discarded === undefined) return sql`${value} is not null`;
  const test = epoch ? sql`${value} <> 0` : equal(column, value, typed(discarded ?? null, column));
  return column.mayHoldNull ? sql`(${test} and ${value} is not null)` : sql`(${test})`;
}

export function isUnflagged({ column, epoch, discarded }: Flag, value: SQL): SQL<boolean> {
  if (column.kind === "boolean") return sql`${value} is not ${sql.raw(discarded === "false" ? "false" : "true")}`;
  if (!epoch && discarded === undefined) return sql`${value} is null`;
  const test = epoch ? sql`${value} = 0` : sql`not ${equal(column, value, typed(discarded ?? null, column))}`;
  return column.mayHoldNull ? sql`(${test} or ${value} is null)` : sql`(${test})`;
}

/** `isFlagged` for a value that was stored as text, perhaps while the column had another type. */
export function isFlaggedText({ column, epoch, discarded }: Flag, text: SQL): SQL {
  if (epoch) return sql`${text} <> '0'`;
  if (discarded === undefined || column.kind === "boolean")
    return sql`${text} ${sql.raw(discarded === "false" ? "in" : "not in")} ('false', 'f')`;
  if (column.kind !== "text") return sql`${text} = ${discarded}::text`;
  return equal(column, fromText(text, column), typed(discarded, column));
}

/** What a discard writes. A timestamp without a zone holds UTC. */
export function flagValue({ column, epoch, discarded }: Flag): SQL {
  if (discarded !== undefined) return typed(discarded, column);
  if (epoch) return sql`floor(extract(epoch from now()) * ${sql.raw(epoch === "ms" ? "1000" : "1")})`;
  return column.kind === "timestamp" ? sql`now() at time zone 'UTC'` : sql`now()`;
}

// From 1980 to 9999. Seconds that are read as milliseconds lie in 1970, and would be due at once.
const firstSecond = 315_532_800;
const lastSecond = 253_402_300_799;

/** When the row was discarded. Null for a form that does not say. A number that is no time counts as infinitely late. */
export function flagTime({ column, epoch, discarded }: Flag, value: SQL): SQL<string | null> {
  if (discarded !== undefined) return blank.instant;
  if (!epoch) return column.kind === "timestamp" ? sql`(${value} at time zone 'UTC')` : sql`${value}::timestamptz`;
  const inUnits = (seconds: number): SQL => sql.raw(String(epoch === "ms" ? seconds * 1000 : seconds));
  const unit = sql.raw(epoch === "ms" ? "interval '1 millisecond'" : "interval '1 second'");
  return sql`(case when ${value} between ${inUnits(firstSecond)} and ${inUnits(lastSecond)}
    then timestamptz 'epoch' + ${value} * ${unit}
    when ${value} <> 0 then timestamptz 'infinity' end)`;
}
