"use client";

import { createContext, use, type ReactNode } from "react";
import { counted, listed } from "@/lib/catalog/words";
import type { Counts } from "@/lib/core/counts";

export interface KnownResource {
  name: string;
  label: string;
  noun: { one: string; many: string };
  schema: string;
  readOnly: boolean;
}

const ResourcesContext = createContext<KnownResource[]>([]);

/** The resources that the user may open. */
export function useResources(): KnownResource[] {
  return use(ResourcesContext);
}

export function ResourcesProvider({
  resources,
  children,
}: {
  resources: KnownResource[];
  children: ReactNode;
}): ReactNode {
  return <ResourcesContext value={resources}>{children}</ResourcesContext>;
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
