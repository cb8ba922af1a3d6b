import { z } from "zod";
import { can } from "@/lib/access/operations";
import type { Resource } from "@/lib/catalog";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { layered, rules, type ResourceSettings, type Rule } from "@/lib/config/resource-settings";
import { readSetting, writeSetting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import { requireConfig } from "@/lib/door/installation";
import { storeSettings } from "@/lib/settings/store";
import type { Offer, Proposal } from "./proposal";
import { dismissals, propose } from "./propose";

export interface ReviewLine extends Offer {
  dismissed: boolean;
}

export interface Review {
  lines: ReviewLine[];
  /** How many join tables follow the ticks of their two sides. */
  joins: number;
}

/** What Salvage proposes for this database, with its evidence. */
export function readReview(current: Current): Promise<Review> {
  return read(current, "resources.read", async (work) => {
    // Without the file, Salvage would propose what that sets.
    requireConfig(current.installation);
    const proposals = await propose(work);
    const isDismissed = await dismissals(work);
    const lines = proposals
      .filter(({ follows }) => !follows)
      .map((proposal) => {
        const { resources, schemas, ...offer } = proposal;
        return { ...offer, dismissed: isDismissed(proposal) };
      });
    return { lines, joins: proposals.length - lines.length };
  });
}

const ids = z.array(z.string().max(500)).max(50_000);

/** Only ids: what they stand for is worked out again. Those in neither list stay as they are. */
export const answers = z.object({
  accept: ids,
  dismiss: ids.default([]),
  /** By id, the rules that the admin picked in place of those advised. */
  rules: z.record(z.string(), z.enum(rules)).default({}),
});

/** Stores the settings of the accepted proposals, all or none, and remembers the dismissed ones. */
export function acceptProposals(current: Current, input: z.input<typeof answers>): Promise<void> {
  return write(current, "resources.change", async (change) => {
    const given = parseInput(answers, input);
    const proposals = await propose(change);
    const accepted = chosenAmong(proposals, new Set(given.accept));
    const picked = new Map(accepted.flatMap(({ id }) => (given.rules[id] ? [[id, given.rules[id]]] : [])));

    const resources = new Map<Resource, ResourceSettings>();
    for (const proposal of accepted)
      for (const [resource, settings] of settingsOf(proposal, picked.get(proposal.id)))
        resources.set(resource, layered(resources.get(resource) ?? {}, settings));
    await storeSettings(change, { resources, schemas: new Map(accepted.flatMap(({ schemas = [] }) => schemas)) });

    // After `storeSettings`, whose lock makes two admins take turns.
    const { dismissed: before } = await readSetting(change.tx, "review");
    const taken = new Set(accepted.map(({ id }) => id));
    const left = new Set(given.dismiss);
    const dismissed = proposals.map(({ id }) => id).filter((id) => left.has(id) && !taken.has(id));
    const remembered = [...new Set([...before.filter((id) => !taken.has(id)), ...dismissed])];
    await writeSetting(change.tx, "review", { seen: true, dismissed: remembered });
    const summary = `Accepted ${listedBriefly([...taken], 20) || "none"}. Dismissed ${listedBriefly(dismissed, 20) || "none"}.`;
    const details = { summary, accepted: [...taken], dismissed, rules: Object.fromEntries(picked) };
    await change.audit({ action: "accepted proposals", tenantId: null, details });
  });
}

/** The proposals of these ids, with the join tables that follow them. */
function chosenAmong(proposals: Proposal[], ids: Set<string>): Proposal[] {
  const ticked = proposals.filter(({ id, follows }) => ids.has(id) && !follows);
  const found = new Set(ticked.map(({ id }) => id));
  const gone = [...ids].find((id) => !found.has(id));
  if (gone !== undefined) {
    const why = "The database or its settings have changed. Nothing was stored: reload the page, and look again.";
    throw new Refusal("conflict", `"${gone.slice(0, 200)}" is no longer proposed. ${why}`);
  }
  const lacksNeed = ({ needs }: Proposal): boolean => needs !== undefined && !ids.has(needs);
  const alone = ticked.find(lacksNeed);
  if (alone) throw new Refusal("invalid", `"${alone.id}" means nothing without "${alone.needs}". Accept both.`);
  return [...ticked, ...proposals.filter((each) => each.follows?.every((id) => ids.has(id)) && !lacksNeed(each))];
}

function settingsOf({ resources, rules, subject }: Proposal, rule: Rule | undefined): Proposal["resources"] {
  if (!rule) return resources;
  if (!rules?.choices.includes(rule)) throw new Refusal("invalid", `"${subject}" cannot have the rule "${rule}".`);
  return resources.map(([resource, { relations = {} }]) => {
    const ruled = Object.entries(relations).map(([name, was]) => [name, { ...(typeof was === "object" && was), rule }]);
    return [resource, { relations: Object.fromEntries(ruled) }];
  });
}

/** Ends the overview's prompt. The proposals stay open, and the doctor still points to them. */
export function skipReview(current: Current): Promise<void> {
  return write(current, "resources.change", ({ tx }) => writeSetting(tx, "review", { seen: true }));
}

/** Whether to prompt this user: they could do the review, and nobody has done or skipped it. */
export async function awaitsReview(current: Current): Promise<boolean> {
  return can(current, "resources.change") && !(await readSetting(current.installation.db, "review")).seen;
}
