import { all, integer, list, sql, type SQL } from "@/db";
import {
  columnsToCut,
  joins,
  linkingColumns,
  meetsWhere,
  refTo,
  type Catalog,
  type Relation,
  type Resource,
} from "@/lib/catalog";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { asRelation, likelyLinks, mayReferTo, type LikelyLink, type LikelyPair } from "@/lib/catalog/likely-links";
import { sampleOf, type Ask } from "@/lib/catalog/sampling";
import { singularWords } from "@/lib/catalog/table-names";
import { counted, listed, wordsOf } from "@/lib/catalog/words";
import { rules, type Rule } from "@/lib/config/resource-settings";
import { joinTables } from "./joins";
import { targetsOf } from "./pairs";
import type { Proposal } from "./proposal";

/** Of the sampled rows that hold a key, `found` hold that of an existing parent. */
interface Matches {
  rows: number;
  found: number;
}

/** One column, with the relation that it would get to each of its parents. */
interface Guess {
  likely: LikelyLink | LikelyPair;
  relations: Relation[];
}

/** Finds the relations that no foreign key declares, and checks each on a sample. */
export async function proposeRelations(catalog: Catalog, ask: Ask): Promise<Proposal[]> {
  const likely = likelyLinks(catalog);
  const paired = [...(await targetsOf(ask, likely))].filter(([, targets]) => targets.length > 0);
  const pairIds = new Set(paired.map(([{ id }]) => id));
  const guesses: Guess[] = [
    ...likely.links
      .filter(({ id }) => !pairIds.has(id))
      .map((link) => ({ likely: link, relations: [asRelation(link, link.parent)] })),
    ...paired.map(([pair, targets]) => ({
      likely: pair,
      relations: targets
        .filter(({ parent }) => mayReferTo(pair, parent))
        .map(({ parent, value }) => ({
          ...asRelation(pair, parent),
          where: [{ column: pair.type, value }],
        })),
    })),
  ];
  const relations = guesses.flatMap((guess) => guess.relations);
  const answers = await ask(relations.map(matchesOf));
  const matches = new Map(relations.map((relation, at) => [relation, answers[at] ?? null]));

  const isRefuted = (relation: Relation): boolean => {
    const { rows = 0, found = 0 } = matches.get(relation) ?? {};
    return rows > 0 && found === 0;
  };
  const joining = joinTables(catalog);
  return guesses.flatMap((guess) => {
    const standing = guess.relations.filter((relation) => !isRefuted(relation));
    const checked = standing.map((relation) => matches.get(relation) ?? null);
    const inJoin = joining.has(guess.likely.child);
    return standing.length > 0 ? [proposal({ ...guess, relations: standing }, sumOf(checked), inJoin)] : [];
  });
}

const checkedRows = 200;

function matchesOf(relation: Relation): SQL<Matches> {
  const child = refTo(relation.child, "child");
  const parent = refTo(relation.parent, "parent");
  const columns = linkingColumns(relation).map(child.column);
  // Some apps write 0 or an empty string where there is no parent.
  const isSet = relation.columns.map((column) => sql`${child.column(column)}::text not in ('', '0')`);
  // An index on the type finds the rows of a rare one, which a sample would miss.
  const source = relation.where[0]?.column.indexed ? child.from : sampleOf(child, columns);
  return sql`with child as materialized (
      select ${list(columns)} from ${source} where ${all(...isSet, meetsWhere(relation, child))} limit ${integer(checkedRows)}
    )
    select json_build_object('rows', (select count(*) from child), 'found', count(*))
    from child where exists (select from ${parent.from} where ${joins(relation, child, parent)})`;
}

function sumOf(checked: (Matches | null)[]): Matches | null {
  const known = checked.filter((each) => each !== null);
  const total = (name: keyof Matches): number => known.reduce((sum, each) => sum + each[name], 0);
  return known.length < checked.length ? null : { rows: total("rows"), found: total("found") };
}

function proposal(guess: Guess, matches: Matches | null, inJoin: boolean): Proposal {
  const { likely, relations } = guess;
  const { id, child, column } = likely;
  const parents = relations.map(({ parent }) => parent);
  const choices = rules.filter((rule) => rule !== "keep" || relations.every((each) => columnsToCut(each).length > 0));
  const parentsInBin = parents.some(({ flag }) => flag);
  const rule = ruleFor(likely, choices, { parentsInBin, inJoin });
  const names = parents.map(({ name }) => name);
  const name = `${child.name}.${column.name}`;
  const settingsOf = ({ parent, where: [type] }: Relation): Proposal["resources"][number] => [
    parent,
    { relations: { [name]: type ? { rule, where: { [type.column.name]: type.value } } : { rule } } },
  ];
  return {
    id,
    kind: "relation",
    subject: name,
    summary: `refers to ${names.length > 3 ? counted(names.length, "table") : listed(names)}`,
    evidence: `${signOf(likely, parents)} ${matchesInWords(matches)}`,
    advised: isConvincing(likely, matches),
    rules: { advised: rule, choices, parentsInBin },
    resources: relations.map(settingsOf),
  };
}

function signOf(likely: Guess["likely"], parents: Resource[]): string {
  const { column } = likely;
  if ("type" in likely)
    return `${likely.type.name} says which table a row refers to: ${listedBriefly(
      parents.map(({ name }) => name),
      6,
    )}.`;
  const key = `${likely.parent.name}.${likely.parent.key[0]?.name}`;
  return `Its name ${likely.certain ? "points to" : "hints at"} ${key}, and its type, ${column.type}, fits.`;
}

function matchesInWords(matches: Matches | null): string {
  if (!matches) return "It could not be checked in time.";
  const { rows, found } = matches;
  if (rows === 0) return "There is no value to check.";
  if (rows === 1) return "Its one value was found there.";
  const sampled = counted(rows, "sampled value");
  return found === rows ? `All ${sampled} were found there.` : `Only ${found} of ${sampled} were found there.`;
}

/** Small numbers match almost any table's keys, so a mere hint needs more of them. */
function isConvincing(likely: Guess["likely"], matches: Matches | null): boolean {
  if (!matches || matches.found < matches.rows * 0.9) return false;
  if ("type" in likely || likely.certain) return true;
  return matches.rows >= (likely.column.kind === "integer" ? 20 : 1) && matches.found === matches.rows;
}

/** Rows that only mark the record that they name. */
const marker = /(tagging|taggable|tagged ?item|bookmark|friendly id slug)$/;
const mention = /\b(by|assignee|assigned to|reviewer|approver|editor)( id)?$/;

/**
 * `block` takes nothing and changes nothing, so it is the rule unless the rows plainly have no life of their own. Under
 * a parent that may be in the bin already it is even then, or the next purge would take rows that nobody has seen go.
 */
function ruleFor(
  likely: Guess["likely"],
  choices: Rule[],
  { parentsInBin, inJoin }: Record<"parentsInBin" | "inJoin", boolean>,
): Rule {
  const { child, column } = likely;
  if (choices.includes("keep") && mention.test(wordsOf(column.name).join(" "))) return "keep";
  const isMarker = "type" in likely && marker.test(singularWords(child.tableName).join(" "));
  return !parentsInBin && (isMarker || inJoin) ? "cascade" : "block";
}
