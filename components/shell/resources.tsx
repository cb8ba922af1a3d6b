"use client";

import { createContext, use, type ReactNode } from "react";
import { counted, listed } from "@/lib/catalog/words";
import type { Permission } from "@/lib/config/access";
import type { Counts } from "@/lib/core/counts";
import { unpackResources, type KnownResource } from "@/lib/records/packed-resources";

export type { KnownResource };

const ResourcesContext = createContext<KnownResource[]>([]);

/** The resources that the user may open. */
export function useResources(): KnownResource[] {
  return use(ResourcesContext);
}

/** Whether to offer something for a table. One without a page, such as a dropped one, is left to the server to judge. */
export function useMay(): (table: string, permission: Permission) => boolean {
  const resources = useResources();
  return (table, permission) => !resources.find(({ name }) => name === table)?.withheld.includes(permission);
}

export function ResourcesProvider({ packed, children }: { packed: string; children: ReactNode }): ReactNode {
  return <ResourcesContext value={unpackResources(packed)}>{children}</ResourcesContext>;
}

/** "21 albums and 213 tracks" */
export function countsInWords(counts: Counts, resources: KnownResource[]): string {
  const nounOf = (name: string): KnownResource["noun"] =>
    resources.find((resource) => resource.name === name)?.noun ?? { one: `row of ${name}`, many: `rows of ${name}` };
  return listed(Object.entries(counts).map(([name, count]) => counted(count, nounOf(name))));
}

export function sumOf(counts: Counts): number {
  return Object.values(counts).reduce((total, count) => total + count, 0);
}
