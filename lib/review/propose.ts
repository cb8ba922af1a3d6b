import { frameworkTables } from "@/lib/catalog/frameworks";
import { askWithin } from "@/lib/catalog/sampling";
import { isLog } from "@/lib/catalog/table-names";
import { readSetting } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";
import { proposeFlags } from "./flags";
import { proposeInternal } from "./internal";
import type { Proposal } from "./proposal";
import { proposeRelations } from "./relations";
import { proposeSupport } from "./support";

/** All that Salvage would set in this database and that nobody has set yet, dismissed or not. It changes nothing. */
export async function propose(work: Work): Promise<Proposal[]> {
  const { catalog, tx } = work;
  // Accepting gets longer, so that it finds again whatever the page found in time.
  const samplingMs = work.door === "write" ? 20_000 : 5000;
  const frameworks = frameworkTables(catalog.resources);
  const internal = new Set([...frameworks.keys()].filter(({ config }) => config.internal !== false));
  const ofTheApp = catalog.resources.filter(
    (each) => !internal.has(each) && !each.config.internal && !each.closed && !each.inExtension && !isLog(each),
  );
  return [
    ...proposeInternal(frameworks),
    ...(await proposeFlags(work, askWithin(tx, samplingMs), ofTheApp)),
    ...(await proposeRelations(catalog, askWithin(tx, samplingMs))),
    ...(await proposeSupport(work, internal)),
  ];
}

/** Tells whether an admin has left a proposal unticked, or the one that it needs, or one that it follows. */
export async function dismissals({ tx }: Work): Promise<(proposal: Proposal) => boolean> {
  const dismissed = new Set((await readSetting(tx, "review")).dismissed);
  return ({ id, needs = id, follows = [] }) => [id, needs, ...follows].some((each) => dismissed.has(each));
}

/** Those that wait for an admin's answer. */
export async function openProposals(work: Work): Promise<Proposal[]> {
  const isDismissed = await dismissals(work);
  return (await propose(work)).filter((proposal) => !isDismissed(proposal));
}
