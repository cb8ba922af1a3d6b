import type { Resource } from "@/lib/catalog";
import type { Permission } from "@/lib/config/access";

/** What every screen knows of a resource. */
export interface KnownResource extends Pick<Resource, "id" | "name" | "label" | "shortLabel" | "noun" | "group"> {
  readOnly: boolean;
  /** It is seldom what someone is looking for, so it comes last. */
  aside?: "join" | "internal";
  /** What the user's role and the access rules do not allow. */
  withheld: Permission[];
}

// Every full page carries all the resources that its user knows, and there may be thousands. Most of what is said of
// one follows from its label, so only the rest is sent, as one text that React need not walk through.

type Packed = [id: number, name: string, label: string, group: string | null, unusual?: Partial<KnownResource>];

export function packResources(resources: KnownResource[]): string {
  const packed = resources.map((resource): Packed => {
    const { id, name, label, group } = resource;
    const usual: Record<string, unknown> = { ...usualResource([id, name, label, group]) };
    const unusual = Object.entries(resource).filter(
      ([key, value]) => JSON.stringify(value) !== JSON.stringify(usual[key]),
    );
    return unusual.length > 0 ? [id, name, label, group, Object.fromEntries(unusual)] : [id, name, label, group];
  });
  return JSON.stringify(packed);
}

let last: { text: string; resources: KnownResource[] } | undefined;

/** The same text gives the same array, so what is worked out from it can be kept too. */
export function unpackResources(text: string): KnownResource[] {
  if (last?.text !== text) {
    const packed: Packed[] = JSON.parse(text);
    last = { text, resources: packed.map((each) => ({ ...usualResource(each), ...each[4] })) };
  }
  return last.resources;
}

function usualResource([id, name, label, group]: Packed): KnownResource {
  const many = label.toLowerCase();
  const noun = { one: many.replace(/s$/, ""), many };
  return { id, name, label, shortLabel: label, noun, group, readOnly: false, withheld: [] };
}
