import { frameworkTables, hasColumns } from "./frameworks";
import { isLog, isSearchIndex, tableFinder } from "./table-names";
import type { Catalog, Column, Relation, Resource } from "./types";
import { wordsOf } from "./words";

// Columns that seem to refer to another table without a foreign key, going by their names and types alone.

interface Referring {
  /** That of the proposal which would make it a relation. */
  id: string;
  child: Resource;
  column: Column;
}

export interface LikelyLink extends Referring {
  parent: Resource;
  /** The column's name spells out the table's. Otherwise it only hints at it, as `created_by` does at users. */
  certain: boolean;
}

/** A polymorphic pair: `type` says in each row which table `column` refers to. */
export interface LikelyPair extends Referring {
  type: Column;
  /** Django's list of models, if `type` is an id in it and not the name of a class. */
  contentTypes: Resource | null;
}

export interface Likely {
  links: LikelyLink[];
  pairs: LikelyPair[];
  /** The tables that a pair could refer to. */
  parents: Resource[];
}

const guessed = new WeakMap<Catalog, Likely>();

export function likelyLinks(catalog: Catalog): Likely {
  const likely = guessed.get(catalog) ?? guess(catalog.resources);
  guessed.set(catalog, likely);
  return likely;
}

/** The relation that it would be, for writing SQL. Neither resource is told of it. */
export function asRelation({ child, column }: Referring, parent: Resource): Relation {
  const columns = [column];
  const between = { name: `${child.name}.${column.name}`, child, columns, parent, references: parent.key };
  const unenforced = { configured: true, foreignKey: null, where: [] };
  return { ...between, ...unenforced, rule: "block", cutColumns: columns, indexed: column.indexed };
}

/** The pair's column can hold this table's key, and no relation says so yet. Django keeps any key as text. */
export function mayReferTo({ child, column }: LikelyPair, parent: Resource): boolean {
  const declared = child.parents.some((relation) => relation.parent === parent && relation.columns.includes(column));
  return !declared && (column.kind === "text" || column.kind === parent.key[0]?.kind);
}

function guess(resources: Resource[]): Likely {
  const frameworks = frameworkTables(resources);
  const tables = resources.filter(
    (each) => ["table", "partitioned"].includes(each.kind) && !each.closed && !each.inExtension && !isLog(each),
  );
  const parents = tables.filter((table) => table.key.length === 1 && !frameworks.get(table)?.fleeting);
  const parentOf = parentFinder(parents);
  const contentTypes = tables.find(
    (table) => table.tableName === "django_content_type" && hasColumns(table, ["id", "app_label", "model"]),
  );

  const likely: Likely = { links: [], pairs: [], parents };
  // Support staff could discard nothing that a relation ties to a table which is closed to them, as these will be.
  const children = tables.filter((table) => !frameworks.has(table) && !table.config.internal && !isSearchIndex(table));
  for (const child of children) {
    for (const column of child.columns.filter((each) => isFree(child, each))) {
      const referring = { id: `relation:${child.name}.${column.name}`, child, column };
      const pair = typeBeside(child, column, contentTypes);
      if (pair) likely.pairs.push({ ...referring, ...pair });
      const isLinked = child.parents.some(({ columns }) => columns.includes(column));
      const found = isLinked || pair?.contentTypes ? undefined : parentOf(child, column);
      // `payment_type` may only describe the payment that `payment_id` names, so such a column can be both.
      if (found && (!pair || found.certain))
        likely.links.push({ ...referring, ...found, certain: found.certain && !pair });
    }
  }
  return likely;
}

/** It could hold a key, a config could name it, and no relation covers all of its rows. */
function isFree({ parents }: Resource, column: Column): boolean {
  const countsByItself = column.identity !== null || Boolean(column.default?.startsWith("nextval("));
  return (
    ["integer", "uuid", "text"].includes(column.kind) &&
    !countsByItself &&
    !/[.,]|^\s|\s$/.test(column.name) &&
    !parents.some(({ columns, where }) => columns.includes(column) && where.length === 0)
  );
}

function typeBeside(
  child: Resource,
  column: Column,
  contentTypes: Resource | undefined,
): Pick<LikelyPair, "type" | "contentTypes"> | undefined {
  const stem = /^(.+) (id|pk|uuid)$/.exec(wordsOf(column.name).join(" "))?.[1];
  if (!stem) return undefined;
  const named = (...names: string[]): Column | undefined =>
    child.columns.find((each) => !each.masked && names.includes(wordsOf(each.name).join(" ")));
  const className = named(`${stem} type`);
  if (className?.kind === "text" || className?.kind === "enum") return { type: className, contentTypes: null };

  const type = named(
    `${stem} type id`,
    `${stem} ct id`,
    `${stem} content type id`,
    stem.replace(/object$/, "content type id"),
  );
  if (!type || type === column || !contentTypes) return undefined;
  const isContentType = child.parents.some(({ parent, columns }) => parent === contentTypes && columns.includes(type));
  return isContentType ? { type, contentTypes } : undefined;
}

const person = /^(.+ by|author|owner|creator|assignee|assigned to|reviewer|approver|editor|sender|recipient)$/;

/** The first word of a column that holds another system's id, such as `stripe_customer_id`. */
const outside =
  /^(external|ext|remote|legacy|old|provider|stripe|paypal|paddle|shopify|google|github|facebook|apple|slack|twitter|discord|telegram|clerk|auth0)$/;

function parentFinder(
  parents: Resource[],
): (child: Resource, column: Column) => Pick<LikelyLink, "parent" | "certain"> | undefined {
  const find = tableFinder(parents);
  const byKeyName = new Map<string, Resource[]>();
  for (const parent of parents)
    for (const { name } of parent.key) byKeyName.set(name, [...(byKeyName.get(name) ?? []), parent]);

  return (child, column) => {
    const name = wordsOf(column.name).join(" ");
    const stem =
      /^(.{3,}?) ?(uu)?id$/.exec(name)?.[1] ?? (person.test(name) && name.endsWith(" by") ? name : undefined);
    if (!stem) return undefined;
    const words = stem.split(" ");
    const prefix = wordsOf(child.tableName).slice(0, -1)[0];
    const called = (text: string): Resource | undefined =>
      find(text, child) ?? (prefix ? find(`${prefix} ${text}`, child) : undefined);
    const isOwnKey = child.key.length === 1 && child.key[0] === column;
    const [namesake, ...others] = isOwnKey ? [] : (byKeyName.get(column.name) ?? []);

    const ownKind = /^(parent|reply to|in reply to)$/.test(stem) && parents.includes(child) ? child : undefined;
    // A `tunnel_id` beside the key of `tunnels` is the tunnel's number elsewhere, and no link to another tunnel.
    if (called(stem) === child) return undefined;
    const spelled = called(stem) ?? ownKind ?? (others.length === 0 ? namesake : undefined);
    const endings = words.slice(1).map((_, at) => called(words.slice(at + 1).join(" ")));
    const people = person.test(stem) ? (called("user") ?? find("auth user", child)) : undefined;
    const hinted = isOwnKey || outside.test(words[0] ?? "") ? undefined : (endings.find(Boolean) ?? people);
    const parent = spelled ?? hinted;
    const key = parent?.key[0];
    return parent && key !== column && key?.kind === column.kind ? { parent, certain: parent === spelled } : undefined;
  };
}
