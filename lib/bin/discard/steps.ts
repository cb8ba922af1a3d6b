import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { all, integer, list } from "@/db/sql";
import { can } from "@/lib/access/operations";
import { nameable } from "@/lib/access/scopes";
import { keyText, publicKey, titleText } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Events } from "@/lib/catalog/triggers";
import type { Relation, Resource } from "@/lib/catalog/types";
import { labelOf } from "@/lib/catalog/words";
import { rules } from "@/lib/config/schema";
import type { PlanStep } from "@/lib/engine/outcome";
import type { Settled } from "../plan/plan";
import { fromReferrers } from "../plan/referrers";
import { columnsToCut } from "../plan/rules";
import { isRow } from "../plan/tables";
import { filledTables, type Plan } from "../plan/walk";

interface Branch {
  relation: Relation | null;
  ref: Ref;
  effect: PlanStep["effect"];
  count: number;
  /** From FROM onwards, ending in a condition. */
  rows: SQL;
}

/**
 * The plan as a tree. A relation that only failed records reach comes from an earlier round, so that the user
 * still sees what blocks them and can pick another rule.
 */
export async function stepsOf(rounds: Settled[], root: Resource, withSamples: boolean): Promise<PlanStep[]> {
  const branches = new Map<Relation | null, Branch>();
  for (const round of rounds) for (const branch of branchesOf(round, root)) branches.set(branch.relation, branch);
  const { plan } = rounds[0] as Settled;
  const found = [...branches.values()];
  const samples = withSamples ? await samplesOf(plan, found) : [];

  return found.map(({ relation, ref: { resource }, effect, count }, index) => ({
    relation: relation?.name ?? null,
    parent: relation?.parent.name ?? null,
    table: resource.name,
    noun: resource.noun,
    effect,
    count,
    samples: (samples[index] ?? []).map(([key, title]) => labelOf(resource, title, key)),
    rule: relation ? (plan.rulings(relation)[0]?.rule ?? null) : null,
    choices: relation && can(plan.work.current, "records.discard") ? choicesFor(plan, relation) : [],
  }));
}

function choicesFor({ mode }: Plan, relation: Relation): PlanStep["choices"] {
  return rules.filter((rule) => rule !== "keep" || mode === "flag" || columnsToCut(relation).length > 0);
}

export function effectOn({ mode }: Plan, resource: Resource): "moved" | "flagged" | "left" {
  return mode === "move" ? "moved" : resource.strategy === "flag" ? "flagged" : "left";
}

function branchesOf({ plan, referrers }: Settled, root: Resource): Branch[] {
  const stepsBy = new Map<Relation | null, number[]>([[null, [0]]]);
  for (const [
    index,
    {
      relations: [relation = null],
      count,
    },
  ] of plan.steps.entries()) {
    if (count > 0) stepsBy.set(relation, [...(stepsBy.get(relation) ?? []), index + 1]);
  }
  const taken = [...stepsBy].flatMap(([relation, steps]): Branch[] => {
    const table = plan.tables.get(relation?.child ?? root);
    if (!table?.count) return [];
    const ref = refTo(table.resource, "c");
    const reached = (own: boolean): number =>
      plan.steps.reduce(
        (total, { relations: [first], count }) =>
          total + ((own ? first === relation : first?.child === root) ? count : 0),
        0,
      );
    const rows = sql`from ${table.name} p join ${ref.from} on ${isRow(ref, "p")} where p.step in (${list(steps.map(integer))})`;
    const count = relation ? reached(true) : table.count - reached(false);
    return [{ relation, ref, effect: effectOn(plan, table.resource), count, rows }];
  });
  return [...taken, ...referrers.map((each) => ({ ...each, ref: each.child, rows: fromReferrers(each) }))];
}

async function samplesOf({ work }: Plan, branches: Branch[]): Promise<[string, string | null][][]> {
  const samples = branches.map(
    ({ ref, rows }) => sql`(select coalesce(json_agg(json_build_array(key, title)), '[]') from (
      select ${publicKey(ref.resource, keyText(ref))} as key, ${titleText(ref)} as title
      ${rows} and ${all(nameable(work.current, ref))} limit 3) s)`,
  );
  const query = sql`select to_json(array[${list(samples)}]::json[]) as samples`;
  return (await oneRow<{ samples: [string, string | null][][] }>(work.tx, query)).samples;
}

/** What the discard does to each table. With `andRestore`, also what its restore will do. */
export function eventsOfDiscard({ plan, referrers }: Settled, { andRestore = false } = {}): Events {
  const taken = filledTables(plan).flatMap(({ resource }): Events => {
    const effect = effectOn(plan, resource);
    if (effect !== "moved") return effect === "flagged" ? [[resource, "update"]] : [];
    return [[resource, "delete"], ...(andRestore ? [[resource, "insert"] as const] : [])];
  });
  const cut = referrers
    .filter(({ effect }) => effect === "cut")
    .map(({ child }) => [child.resource, "update"] as const);
  return [...taken, ...cut];
}
