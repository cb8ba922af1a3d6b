import type { KnownResource } from "./resources";

export interface ResourceGroup {
  heading: string;
  /** Each with what it is called under this heading. */
  members: { resource: KnownResource; label: string }[];
  aside?: boolean;
}

export const ungrouped = "Resources";
const asides = { join: "Join tables", internal: "Framework tables" };

const alphabet = new Intl.Collator("en");
const grouped = new WeakMap<KnownResource[], ResourceGroup[]>();

/** The resources without a heading first, then the groups by the alphabet, then those that are out of the way. */
export function groupResources(resources: KnownResource[]): ResourceGroup[] {
  const groups = grouped.get(resources) ?? sortIntoGroups(resources);
  grouped.set(resources, groups);
  return groups;
}

function sortIntoGroups(resources: KnownResource[]): ResourceGroup[] {
  const byLabel = (a: { label: string }, b: { label: string }): number => alphabet.compare(a.label, b.label);
  const groups = new Map<string, ResourceGroup>();
  for (const resource of resources) {
    const { aside, group, label, shortLabel } = resource;
    const heading = aside ? asides[aside] : (group ?? ungrouped);
    // An admin's "CRM" and a guessed "Crm" are one group.
    const key = heading.toLowerCase();
    if (!groups.has(key)) groups.set(key, { heading, members: [], aside: Boolean(aside) });
    groups.get(key)?.members.push({ resource, label: aside ? label : shortLabel });
  }
  for (const { members } of groups.values()) members.sort(byLabel);
  const rank = ({ heading }: ResourceGroup): number =>
    heading === ungrouped ? -1 : Object.values(asides).indexOf(heading) + 1;
  return [...groups.values()].sort((a, b) => rank(a) - rank(b) || alphabet.compare(a.heading, b.heading));
}

/** The resources in whose names each word is found, with the likeliest first. */
export function resourcesNamed(resources: KnownResource[], text: string): KnownResource[] {
  const sought = text.trim().toLowerCase();
  const rank = ({ shortLabel, noun, aside }: KnownResource): number => {
    const label = shortLabel.toLowerCase();
    const closeness = [label, noun.one.toLowerCase()].includes(sought) ? 0 : label.startsWith(sought) ? 1 : 2;
    return closeness + (aside ? 3 : 0);
  };
  const isNamed = ({ label, name, group }: KnownResource): boolean =>
    sought.split(/\s+/).every((word) => `${label} ${name} ${group ?? ""}`.toLowerCase().includes(word));
  return resources.filter(isNamed).sort((a, b) => rank(a) - rank(b));
}
