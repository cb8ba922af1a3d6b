import type { Resource } from "@/lib/catalog";
import type { FrameworkTable } from "@/lib/catalog/frameworks";
import { listed } from "@/lib/catalog/words";
import { defined } from "@/lib/config/resource-settings";
import type { Proposal } from "./proposal";

/** Puts the frameworks' own tables out of the way. */
export function proposeInternal(frameworks: Map<Resource, FrameworkTable>): Proposal[] {
  return [...frameworks].flatMap(([resource, { framework, holds, fleeting, columns }]): Proposal[] => {
    const { config, closed, name, schema } = resource;
    const internal = config.internal === undefined || undefined;
    const protect = fleeting && config.protect === undefined ? false : undefined;
    if (closed || config.internal === false || (!internal && protect === undefined)) return [];
    const sign = columns.length > 0 ? `a table of this name, with ${listed(columns)}` : `the schema ${schema}`;
    return [
      {
        id: `internal:${name}`,
        kind: "internal",
        subject: name,
        summary: [internal && "for admins only", protect === false && "left out of protect"].filter(Boolean).join(", "),
        evidence: `${framework} keeps its ${holds} in ${sign}.`,
        advised: true,
        resources: [[resource, defined({ internal, protect })]],
      },
    ];
  });
}
