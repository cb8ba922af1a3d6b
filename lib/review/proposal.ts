import type { Resource } from "@/lib/catalog";
import type { AccessRules } from "@/lib/config/access";
import type { ResourceSettings, Rule } from "@/lib/config/resource-settings";

export type ProposalKind = "internal" | "flag" | "relation" | "allow-list" | "support" | "sensitive" | "join";

/** A proposal as an admin is shown it. */
export interface Offer {
  /** The same for as long as its table and column keep their names. */
  id: string;
  kind: ProposalKind;
  /** The table or column that it is about. */
  subject: string;
  /** What accepting does, in a few words. */
  summary: string;
  /** Why. It holds names and counts, and never a masked value. */
  evidence: string;
  /** It starts ticked. */
  advised: boolean;
  /** The proposal without which it means nothing. */
  needs?: string;
  /** For a relation: the rule that it gets unless the admin picks another of the choices. */
  rules?: { advised: Rule; choices: Rule[]; parentsInBin: boolean };
}

/** An offer, with what accepting it would store. */
export interface Proposal extends Offer {
  resources: [Resource, ResourceSettings][];
  schemas?: [name: string, AccessRules][];
  /** For a join table, which nobody ticks: it is accepted once all of these are. */
  follows?: string[];
}
