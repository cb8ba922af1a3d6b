import { all, isAmong, jsonRows, list, query, sql, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { countable } from "@/lib/access/other-tenants";
import { isWithheld } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import { nameable } from "@/lib/access/scopes";
import { configName, keyText, publicKey, refTo, titleText } from "@/lib/catalog";
import type { Ref, Relation, Resource, TriggerEvents } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import { rules, type Rule } from "@/lib/config/resource-settings";
import type { Work } from "@/lib/door/work";
import { countsOfEach } from "@/lib/engine/verify";
import { fromReferrers } from "../walk/referrers";
import { effectOf } from "../walk/rules";
import { beside } from "../walk/tables";
import type { ClearWalk } from "../walk/until-clear";
import { filledTables, reachedBy, type Walk } from "../walk/walk";
import type { PlanStep } from "./types";

interface Branch {
  relation: Relation | null;
  row: Ref;
  effect: PlanStep["effect"];
  count: number;
  /** From FROM onwards, ending in a condition. */
  rows: SQL;
  /** The user was found to be allowed to change all of these rows. */
  allowed: boolean;
}

/**
 * The plan as a tree. A relation that only failed records reach comes from an earlier walk, so that the user
 * still sees what blocks them and can pick another rule.
 */
export async function stepsOf(walk: ClearWalk, root: Resource): Promise<PlanStep[]> {
  const branches = [...walk.earlier, walk].flatMap((each) => branchesOf(each, root, { clear: each === walk }));
  const latest = [...new Map(branches.map((branch) => [branch.relation, branch])).values()];
  const found = await withoutOtherTenants(walk.work, latest);
  const samples = walk.locking ? [] : await samplesOf(walk.work, found);

  return found.map(({ relation, row: { resource }, effect, count }, index) => ({
    relation: relation?.name ?? null,
    parent: relation?.parent.name ?? null,
    table: resource.name,
    noun: resource.noun,
    effect,
    count,
    samples: (samples[index] ?? []).map(({ key, title }) => labelOf(resource, title, key)),
    rule: relation ? (walk.rulings(relation)[0]?.rule ?? null) : null,
    choices: relation && can(walk.work.current, "records.discard") ? choicesFor(walk, relation) : [],
  }));
}

/** A rule that would only block, or that the user would be refused, is not worth offering, unless it is the one in force. */
function choicesFor({ mode, work, rulings }: Walk, relation: Relation): Rule[] {
  const needs = { cascade: "discard", keep: "edit" } as const;
  return rules.filter((rule) => {
    if (rule === "block") return true;
    const isRefused = isWithheld(work.current, relation.child, needs[rule]) && rule !== rulings(relation)[0]?.rule;
    return effectOf(mode, relation, rule) !== "blocks" && !isRefused;
  });
}

/** Under `keep`, a purge cuts the link. Where that cannot be done, the entry stays in the bin. */
export function uncuttableWarnings({ referrers, work }: ClearWalk): string[] {
  return referrers
    .filter(({ effect, relation, rule }) => effect === "linked" && effectOf("purge", relation, rule) === "blocks")
    .filter(({ child }) => isVisible(work.current, child.resource))
    .map(
      ({ relation }) =>
        `${configName(relation)} cannot be NULL, so its ${relation.child.noun.many} will block the purge until they are discarded or pointed elsewhere.`,
    );
}

export function effectOn({ mode }: Walk, resource: Resource): "moved" | "flagged" | "left" {
  return mode === "move" ? "moved" : resource.strategy === "flag" ? "flagged" : "left";
}

function branchesOf(walk: ClearWalk, root: Resource, { clear }: { clear: boolean }): Branch[] {
  const stepsBy = new Map<Relation | null, number[]>([[null, [0]]]);
  for (const [index, { relations, count }] of walk.steps.entries()) {
    const [relation = null] = relations;
    if (count > 0) stepsBy.set(relation, [...(stepsBy.get(relation) ?? []), index + 1]);
  }

  const going = [...stepsBy].flatMap(([relation, steps]): Branch[] => {
    const table = walk.tables.get(relation?.child ?? root);
    if (!table?.size) return [];
    const row = refTo(table.resource);
    const rows = sql`from ${beside(table, row)} where ${isAmong(table.step, steps)}`;
    const count = relation
      ? reachedBy(walk, (each) => each === relation)
      : table.size - reachedBy(walk, (each) => each?.child === root);
    return [
      { relation, row, effect: effectOn(walk, table.resource), count, rows, allowed: clear || relation === null },
    ];
  });
  return [
    ...going,
    ...walk.referrers.map((each) => ({ ...each, row: each.child, rows: fromReferrers(each), allowed: false })),
  ];
}

/** Rows of any tenant may refer to a shared record. Only the user's own are counted. */
async function withoutOtherTenants(work: Work, branches: Branch[]): Promise<Branch[]> {
  const mixed = branches.filter(({ allowed, row }) => !allowed && countable(work.current, row));
  if (mixed.length === 0) return branches;
  const own = mixed.map(({ row, rows }) => sql`select ${rows} and ${all(countable(work.current, row))}`);
  const { counts } = await work.row(query`select ${{ counts: countsOfEach(own) }}`);
  return branches.flatMap((branch) => {
    const count = counts[mixed.indexOf(branch)];
    return count === 0 ? [] : { ...branch, count: count ?? branch.count };
  });
}

type Sample = { key: string; title: string | null };

async function samplesOf(work: Work, branches: Branch[]): Promise<Sample[][]> {
  const each = branches.map(({ row, rows }) =>
    jsonRows(query`select ${{ key: publicKey(row.resource, keyText(row)), title: titleText(row) }}
      ${rows} and ${all(nameable(work.current, row))} limit 3`),
  );
  return (await work.row(query`select ${{ samples: sql<Sample[][]>`to_json(array[${list(each)}]::json[])` }}`)).samples;
}

/** What the discard does to each table. With `andRestore`, also what its restore will do. */
export function eventsOfDiscard(walk: ClearWalk, { andRestore = false } = {}): TriggerEvents {
  const going = filledTables(walk).flatMap(({ resource }): TriggerEvents => {
    const effect = effectOn(walk, resource);
    if (effect !== "moved") return effect === "flagged" ? [[resource, "update"]] : [];
    return [[resource, "delete"], ...(andRestore ? [[resource, "insert"] as const] : [])];
  });
  const cut = walk.referrers.filter(({ effect }) => effect === "cut");
  return [...going, ...cut.map(({ child }) => [child.resource, "update"] as const)];
}
