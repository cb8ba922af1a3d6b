import { all, identifier, list, query, sql, type SQL } from "@/db";
import { databaseError, type DatabaseError } from "@/db/errors";
import { discarded, permitted } from "@/lib/access/scopes";
import { selfJournalled } from "@/lib/capture/snapshots";
import { collated, compareAs, indexPart, keyText, publicKey, refTo, titleText, typed } from "@/lib/catalog";
import type { Column, Index, Ref } from "@/lib/catalog";
import { unheldCharacter } from "@/lib/catalog/encoding";
import { labelOf, listed, uncapitalised } from "@/lib/catalog/words";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import type { RecordLink } from "@/lib/engine/outcome";
import { probeColumn } from "@/lib/engine/probe";
import type { Edit } from "./assignments";
import { rowsAsUser } from "./reach";

interface Attempt extends Edit {
  /** The row that supplies the other columns: the one being changed, or the one being copied. */
  base?: { where: (ref: Ref) => SQL; replaced: boolean };
}

/** Runs a write in the database's own zone. If a constraint refuses it, the refusal names the field and says why. */
export async function explained<T>(work: Work, attempt: Attempt, statement: () => Promise<T>): Promise<T> {
  const checked = async (): Promise<T> => {
    const result = await selfJournalled(work, [attempt.resource], statement);
    // A deferred constraint would otherwise fail at the commit, where nothing can be explained.
    if (attempt.resource.indexes.some((index) => index.deferrable)) await work.run(sql`set constraints all immediate`);
    return result;
  };
  try {
    return await work.savepoint(() => work.inOwnZone(() => work.asUser(checked)));
  } catch (error) {
    const cause = databaseError(error);
    if (!cause || !/^2[23]|^42601/.test(cause.code)) throw error;
    throw (await explain(work, attempt, cause)) ?? error;
  }
}

export function onFields(columns: Column[], message: string, details: Record<string, unknown> = {}): Refusal {
  const fields = Object.fromEntries(columns.filter((column) => !column.hidden).map((column) => [column.name, message]));
  return new Refusal("invalid", message, { fields, ...details });
}

async function explain(work: Work, attempt: Attempt, cause: DatabaseError): Promise<Refusal | undefined> {
  const { resource } = attempt;
  const named = (names: (string | undefined)[]): Column[] =>
    resource.columns.filter((column) => names.includes(column.name));
  if (cause.code === "23505") return duplicateValue(work, attempt, cause);

  const [required] = named([cause.column_name]);
  if (cause.code === "23502" && required) return onFields([required], `${required.label} is required.`);

  const relation = resource.parents.find((each) => each.foreignKey?.name === cause.constraint_name);
  if (cause.code === "23503" && relation && !cause.message.startsWith("update or delete")) {
    return onFields(relation.columns, `There is no such ${relation.parent.noun.one}.`);
  }

  const check = resource.checks.find((each) => each.name === cause.constraint_name);
  if (check) return onFields(named(check.columns), ruleInWords(check.expression, named(check.columns)));
  return unusableValue(work, attempt);
}

const comparisons: Record<string, string> = {
  ">=": "must be at least",
  ">": "must be more than",
  "<=": "must be at most",
  "<": "must be less than",
  "<>": "cannot be",
};

function ruleInWords(expression: string, columns: Column[]): string {
  const subject = listed(columns.map((column) => column.label));
  const plain = expression
    .replace(/::(character varying|double precision|[\w."]+)(\[\])?/g, "")
    .replace(/^\((.*)\)$/s, "$1");
  const [, comparison = "", limit] = /^(?:\w+|"[^"]+") (>=|>|<=|<|<>) \(?'?(-?[\d.]+)'?\)?$/.exec(plain) ?? [];
  if (limit) return `${subject} ${comparisons[comparison]} ${limit}.`;
  return `${subject || "The record"} must meet the rule ${plain}.`;
}

/** PostgreSQL does not say which value it could not read, so each is tried alone. */
async function unusableValue(work: Work, { assignments }: Attempt): Promise<Refusal | undefined> {
  for (const [column, value] of assignments) {
    if (typeof value !== "string") continue;
    const cast = sql`select ${typed(value, column)}::${sql.raw(column.type)} is null`;
    const failure = await probeColumn(work, () => work.run(cast));
    if (!failure) continue;
    const cause = databaseError(failure.error);
    if (!cause) throw failure.error;
    if (cause.code === "23514")
      return onFields([column], `${column.label} breaks the rule of its type, ${column.type}.`);
    const unheld = unheldCharacter(cause);
    const unstorable = `${column.label} has a character that the database cannot store.`;
    if (unheld) return onFields([column], column.masked ? unstorable : unheld);
    const why = column.masked ? "" : ` (${failure.unmasked.slice(0, 200)})`;
    return onFields([column], `${column.label} is not a valid ${column.type}${why}.`);
  }
  return undefined;
}

async function duplicateValue(work: Work, attempt: Attempt, cause: DatabaseError): Promise<Refusal | undefined> {
  const { resource } = attempt;
  const { indexes } = resource;
  // A partition's index has a name of its own, but the same columns.
  const hasSameColumns = ({ unique, expressions }: Index): boolean | undefined =>
    unique && resource.kind === "partitioned" && cause.detail?.includes(`(${expressions.join(", ")})=`);
  const index = indexes.find(({ name }) => name === cause.constraint_name) ?? indexes.find(hasSameColumns);
  if (!index) return undefined;

  const columns = resource.columns.filter((column) => index.mentions.includes(column.name));
  const what = listed(columns.map((column) => uncapitalised(column.label)));
  const holder = columns.some((column) => column.masked) ? undefined : await holderOf(work, attempt, index, columns);
  const shared = `Another ${resource.noun.one} has this ${what}, and no two may share it.`;
  if (!holder) return onFields(columns, shared);

  const { key, title } = holder;
  const obstacle: RecordLink = { table: resource.name, key, label: labelOf(resource, title, key) };
  const inBin = `A record in the bin has this ${what}. Restore or purge it, or choose another.`;
  return onFields(columns, holder.discarded ? inBin : shared, { obstacle });
}

type Holder = { key: string; title: string | null; discarded: boolean };

/** The index's own expressions are worked out for the refused row, so `lower(email)` finds its holder too. */
async function holderOf(work: Work, attempt: Attempt, index: Index, columns: Column[]): Promise<Holder | undefined> {
  const { resource, assignments, base } = attempt;
  const ref = refTo(resource);
  const old = refTo(resource, "old");
  const refused = columns.map((column) => {
    const value = assignments.get(column);
    const name = identifier(column.name);
    if (base && value === undefined)
      return sql`(select ${old.column(column)} from ${old.from} where ${base.where(old)} limit 1) as ${name}`;
    return sql`${collated(typed(typeof value === "string" ? value : null, column), column)} as ${name}`;
  });
  const same = index.comparisons.map((comparison, part) => {
    const value = indexPart(resource, index, part);
    return compareAs(comparison, value, sql`(select ${value} from (select ${list(refused)}) refused)`);
  });
  const isIndexed = index.predicate ? sql.raw(index.predicate) : undefined;
  const isAnother = base?.replaced ? sql`not ${all(base.where(ref))}` : undefined;
  const statement = query`
    select ${{ key: publicKey(resource, keyText(ref)), title: titleText(ref), discarded: discarded(ref) }}
    from ${ref.from} where ${all(...same, isIndexed, isAnother, permitted(work.current, ref, "read"))} limit 1`;
  return (await rowsAsUser(work, statement))[0];
}
